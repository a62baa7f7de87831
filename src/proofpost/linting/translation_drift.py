"""Finds translations that are kept by hand, and that use other values or snippets than their original."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from proofpost.linting.cache import ItemResult
from proofpost.model.common_rules import MISSING_SNIPPET, RENDER_FAILURE, TRANSLATION_DRIFT
from proofpost.model.findings import Finding
from proofpost.model.source import Text
from proofpost.model.version import Key
from proofpost.project.items import Item
from proofpost.providers.base import Provider
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import listed, quoted

_LANGUAGES = frozenset(
    """bg bn cn cy cz da de dk el en es et fa fi fil fr gl gu hu hy ja jp ka kk km kn ko kr lv mk mn nb nl nn
    pl pt ro ru sk sl sq sv sw ta te th tl tr ua ur uz vi zh zu""".split()  # noqa: SIM905
)
# These codes are also words or common abbreviations, as in user-id, how-to and terms-uk.
_ALSO_WORDS = frozenset(
    "af ar az bs ca cs eu ga he hi hr id is it lt ml mr ms mt no se sr tw uk".split()  # noqa: SIM905
)
_REGION = r"(?:[-_](?P<region>[a-z]{2}|han[st]|latn|419))"
# Longer endings come first, so that hi-es-mx is Mexican Spanish.
_ID_FORMS = (
    rf"(?P<stem>.+)[-_.](?P<language>[a-z]{{2,3}}){_REGION}",
    r"(?P<stem>.+)[-_.](?P<language>[a-z]{2,3})",
    rf"(?P<language>[a-z]{{2}}){_REGION}?[-_.](?P<stem>.+)",
)
_REGIONAL = (
    "it-it",
    "it-ch",
    "no-no",
    "id-id",
    "hi-in",
    "he-il",
    "cs-cz",
    "uk-ua",
    "ar-sa",
    "ar-ae",
    "ca-es",
)
# A string, a filter, an option or a number is no name. A key in brackets is one more step of a path.
_TOKEN = (
    r"""render_snippet\s*\(\s*["'](?P<snippet>[\w.-]+)["']|"[^"]*"|'[^']*'|\|\s*\w+|\w+\s*[:(]|\d[\w.]*"""
    r"""|(?P<name>[^\W\d]\w*(?:\.\w+(?:-\w+)*|\[(?:"[^"]*"|'[^']*'|\d+)\])*)"""
)
_KEYWORDS = frozenset(
    {"and", "or", "not", "true", "false", "nil", "null", "in", "contains", "blank", "empty", "reversed"}
)

# The members of one set of translations, each with its language. An id without one has "".
Group = Mapping[Key, str]


def translation_groups(keys: Iterable[Key]) -> list[Group]:
    found: dict[tuple[str, str, bool], dict[Key, str]] = defaultdict(dict)
    plain: dict[tuple[str, str], Key] = {}
    for key in keys:
        stem, language, is_prefix = _split(key.id.lower())
        plain[key.kind, key.id.lower()] = key
        if language:
            found[key.kind, stem, is_prefix][key] = language
    groups: list[Group] = []
    for (kind, stem, is_prefix), members in found.items():
        # de-activate is no translation of activate.
        if not is_prefix and (kind, stem) in plain:
            members[plain[kind, stem]] = ""
        if len(members) > 1 and any(code in _LANGUAGES or "-" in code for code in members.values()):
            groups.append(members)
    return groups


def _split(name: str) -> tuple[str, str, bool]:
    """The id without its language, that language or "", and whether it comes first."""
    for form in _ID_FORMS if {*name[-5:-2], *name[2:3]} & {"-", "_", "."} else ():
        if match := re.fullmatch(form, name):
            language, region = match["language"], match.groupdict().get("region")
            code = f"{language}-{region}" if region else language
            # In how-to-de, "to" is a word.
            if language in _LANGUAGES or code in _ALSO_WORDS or code in _REGIONAL:
                return match["stem"], code, match.start("language") == 0
    return name, "", False


def names_of(item: Item, provider: Provider) -> dict[str, tuple[Text, int, int]]:
    """Each value and snippet that the item's tags name, and the first tag that does.

    The item's own language is taken off a name's end, so that footer-de and footer-en are one snippet.
    """
    language = _split(item.key.id.lower())[1]
    codes = "|".join({language.replace("-", "[-_]"), language[:2]})
    names: dict[str, tuple[Text, int, int]] = {}
    for text in provider.texts(item):
        for tag in provider.tags(text.text):
            for token in re.finditer(_TOKEN, tag.source.removeprefix("unless ").removeprefix("case ")):
                name = f"snippet.{token['snippet']}" if token["snippet"] else token["name"]
                if name and name not in _KEYWORDS and name not in ("at", "capture", "ifchanged"):
                    name = re.sub(r"""\[["'](.*?)["']\]""", r".\1", name)
                    name = re.sub(f"(?i)[-_.](?:{codes})$", "", name) if language else name
                    names.setdefault(name, (text, tag.start, tag.end))
    return names


def check_drift(
    items: TargetItems, group: Group, checked: Mapping[Key, ItemResult]
) -> Iterator[tuple[Key, Finding]]:
    # The tags of an item that cannot be read or parsed are not all known.
    readable = (key for key in sorted(group) if not any(map(_hides_tags, checked[key].findings)))
    used = {key: frozenset(checked[key].names or ()) for key in readable}
    votes = Counter(used.values())
    if len(votes) < 2:
        return
    own = items.project.config.build.language.lower().replace("_", "-")
    original = max(
        used, key=lambda key: (group[key] == own, group[key][:2] == own[:2], not group[key], votes[used[key]])
    )
    # Where the original cannot be read, there is no telling which of the others follow it.
    if group[original][:2] not in (own[:2], "") and any(code[:2] in (own[:2], "") for code in group.values()):
        return
    for key in used:
        # `proofpost build` checks the translations that it makes.
        if used[key] != used[original] and not items.folders[key].record:
            yield key, _finding(items, key, original, used[key] - used[original], used[original] - used[key])


def _hides_tags(finding: Finding) -> bool:
    return finding.severity == "error" and finding.rule not in (MISSING_SNIPPET.name, RENDER_FAILURE.name)


def _finding(
    items: TargetItems, key: Key, original: Key, added: frozenset[str], lacking: frozenset[str]
) -> Finding:
    item = items.load(key, samples=False)
    differences = [
        f"{verb} {listed(map(quoted, sorted(each)))}"
        for verb, each in (("adds", added), ("lacks", lacking))
        if each
    ]
    message = f"compared with {quoted(original.id)}, this translation {' and '.join(differences)}"
    hint = (
        "Every language is usually sent the same data, so use the same values and snippets in both. "
        f'If the difference is intended, add "lint": {{"ignore": ["translation-drift"]}} to {key.kind}.json.'
    )
    for name, place in names_of(item, items.provider).items():
        if name in added:
            return TRANSLATION_DRIFT.at(*place, message, hint)
    return TRANSLATION_DRIFT.on(
        next((body.path for body in item.bodies.values()), item.main_path), message, hint
    )
