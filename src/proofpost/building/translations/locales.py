"""Checks the locale names in the configuration, and says what follows from each: id, catalogue, direction."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofpost.project.config import Config
from proofpost.providers.target_items import locale_suffix
from proofpost.util.wording import printable, quoted

_NAME = re.compile(
    r"(?P<language>[a-z]{2,3})(?:[_-](?P<script>[a-z]{4}))?(?:[_-](?P<region>[a-z]{2}|[0-9]{3}))?"
    r"(?:[_-](?P<variant>[a-z0-9]{5,8}))?",
    re.I | re.A,
)
_RIGHT_TO_LEFT_SCRIPTS = {"Adlm", "Arab", "Aran", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa"}
# A project with only this one does not wait for Babel to load its tables.
_DEFAULT_LANGUAGE = "en"
_EXAMPLES = 'Write a language code, with a region or script if needed, such as "de", "pt_BR" or "zh_Hans".'


class Subtags(NamedTuple):
    """The parts of a locale's name, each in its usual case, or empty."""

    language: str
    script: str
    region: str
    variant: str


class Locale(NamedTuple):
    """A language, by its name as the configuration writes it."""

    name: str

    @property
    def path(self) -> str:
        return f"locales/{self.name}.po"

    @property
    def suffix(self) -> str:
        return locale_suffix(self.name)

    @property
    def subtags(self) -> Subtags:
        match = _NAME.fullmatch(self.name)
        assert match
        language, script, region, variant = match.groups("")
        return Subtags(language.lower(), script.title(), region.upper(), variant.lower())

    @property
    def lang(self) -> str:
        """The value of HTML's `lang` attribute."""
        return "-".join(filter(None, self.subtags))

    @property
    def direction(self) -> str:
        """The value of HTML's `dir` attribute."""
        if self.name == _DEFAULT_LANGUAGE:
            return "ltr"
        language, script, region, _ = self.subtags
        usual = _most_likely(f"{language}_{region}") or _most_likely(language)
        return "rtl" if (script or usual.partition("_")[2][:4]) in _RIGHT_TO_LEFT_SCRIPTS else "ltr"


def source_locale(config: Config) -> Locale:
    return _locale(config, "language", config.build.language)


def translated_locales(config: Config) -> tuple[Locale, ...]:
    own = source_locale(config)
    by_suffix: dict[str, Locale] = {}
    for name in config.build.locales:
        locale, where = _locale(config, "locales", name), ("build", "locales", name)
        if locale.suffix == own.suffix:
            hint = 'Remove it from "locales", or set "language" to the language that the sources are in.'
            raise config.error(where, f"{quoted(name)} is the sources' own language", hint)
        if earlier := by_suffix.get(locale.suffix):
            message = f"{quoted(earlier.name)} and {quoted(name)} are the same locale"
            raise config.error(where, message, "Remove one of them.")
        by_suffix[locale.suffix] = locale
    return tuple(by_suffix.values())


def require_known_locales(config: Config) -> None:
    """Raises for a language, script or region that does not exist, such as "jp" for Japanese."""
    if config.build.language == _DEFAULT_LANGUAGE and not config.build.locales:
        return
    import babel
    from babel.core import get_global

    english = babel.Locale("en")
    named = [("language", source_locale(config)), *(("locales", each) for each in translated_locales(config))]
    for key, locale in named:
        language, script, region, _ = locale.subtags
        alias = get_global("language_aliases").get(language)
        if language not in english.languages and alias not in english.languages:
            meant = _most_likely(f"und_{language.upper()}").partition("_")[0]
            fault, hint = f"language {quoted(language)}", f"Did you mean {quoted(meant)}?" if meant else ""
        elif script and script not in english.scripts:
            fault, hint = f"script {quoted(script)}", ""
        elif region and region not in english.territories:
            fault, hint = f"region {quoted(region)}", 'Did you mean "GB"?' if region == "UK" else ""
        else:
            continue
        message = f"{quoted(locale.name)} is not a known locale: there is no {fault}"
        raise config.error(("build", key, locale.name), message, hint or _EXAMPLES)


def _locale(config: Config, key: str, name: str) -> Locale:
    # The name becomes part of a path, an id and an attribute.
    if not _NAME.fullmatch(name):
        raise config.error(("build", key, name), f"{quoted(printable(name))} is not a locale name", _EXAMPLES)
    return Locale(name)


def _most_likely(name: str) -> str:
    """The full name that a partial one most often stands for, such as "ar_Arab_EG" for "ar", or nothing."""
    from babel.core import get_global

    return str(get_global("likely_subtags").get(name, ""))
