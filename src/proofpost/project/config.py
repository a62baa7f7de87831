"""Reads and checks proofpost.toml, the project's configuration."""

from __future__ import annotations

import posixpath
import re
import shlex
import sys
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from proofpost.errors import UsageError
from proofpost.model.findings import Severity
from proofpost.model.source import Source
from proofpost.model.version import Key
from proofpost.project.decode import decode
from proofpost.project.jsonfile import JsonPath
from proofpost.project.schema import Violation, load_schema, violations
from proofpost.util.wording import did_you_mean, listed, quoted

CONFIG_FILE = "proofpost.toml"

_KEY = r"""(?:[\w-]+|"[^"\n]*"|'[^'\n]*')"""
_DOTTED = rf"{_KEY}(?:[ \t]*\.[ \t]*{_KEY})*"
_LINE = re.compile(rf"^[ \t]*(?:\[\[?[ \t]*(?P<table>{_DOTTED})[ \t]*\]|(?P<key>{_DOTTED})[ \t]*=)", re.M)


@dataclass(frozen=True)
class Affixes:
    """What a target puts before and after each id. It is false where both are empty."""

    prefix: str = ""
    suffix: str = ""

    def __bool__(self) -> bool:
        return bool(self.prefix or self.suffix)

    def added(self, name: str) -> str:
        return f"{self.prefix}{name}{self.suffix}"

    def fit(self, name: str) -> bool:
        return len(name) > len(self.added("")) and name.startswith(self.prefix) and name.endswith(self.suffix)

    def removed(self, name: str) -> str:
        return name.removeprefix(self.prefix).removesuffix(self.suffix) if self.fit(name) else name

    def are_within(self, other: Affixes) -> bool:
        """Whether these fit every id that `other` makes."""
        return other.prefix.startswith(self.prefix) and other.suffix.endswith(self.suffix)


@dataclass(frozen=True)
class Target:
    """An account and the folder that is synced to it. An empty `api_key_env` means the provider's default."""

    name: str
    provider: str
    path: str = "."
    api_key_env: str = ""
    region: str = "us"
    subaccount: int = 0
    any_branch: bool = False
    id_prefix: str = ""
    id_suffix: str = ""
    replace: tuple[tuple[str, str], ...] = ()

    @property
    def affixes(self) -> Affixes:
        return Affixes(self.id_prefix, self.id_suffix)


@dataclass(frozen=True)
class BuildSettings:
    """The [build] table. `language` is the sources' own, and `locales` are those built beside it."""

    inline_css: bool = False
    text: bool = False
    locales: tuple[str, ...] = ()
    language: str = "en"


@dataclass(frozen=True)
class Config:
    targets: tuple[Target, ...]
    default_targets: tuple[str, ...] = ()
    select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    severity: Mapping[str, Severity] = field(default_factory=dict)
    clients: tuple[str, ...] = ("gmail", "outlook", "apple-mail")
    external_snippets: tuple[str, ...] = ()
    external_templates: tuple[str, ...] = ()
    template_bytes: int = 20_000_000
    build: BuildSettings = BuildSettings()
    source: Source = field(default=Source(CONFIG_FILE, ""), repr=False, compare=False)

    @property
    def external(self) -> frozenset[Key]:
        """The items that are on the account and managed elsewhere."""
        snippets = [Key("snippet", name) for name in self.external_snippets]
        return frozenset([*snippets, *(Key("template", name) for name in self.external_templates)])

    def error(self, path: JsonPath, message: str, hint: str = "") -> UsageError:
        """A configuration error at a key. For an entry of a list, `path` ends with the entry's text."""
        return _error(self.source, [Violation(path, message, hint)])

    def flag_for(self, target: Target) -> str:
        """What a command needs at its end to work on this target alone."""
        is_default = len(self.targets) == 1 or set(self.default_targets) == {target.name}
        return "" if is_default else f" --target {shlex.quote(target.name)}"

    def choose(self, names: Collection[str]) -> tuple[Target, ...]:
        """The targets that a command which reaches an account works on."""
        known = {target.name: target for target in self.targets}
        choices = f"The targets are {listed(known)}."
        if list(known) == ["production"]:
            # A project without a configuration has one target, "default". `init` names it "production", and
            # its backups must still open.
            names = ["production" if name == "default" else name for name in names]
        for name in names:
            if name not in known:
                raise UsageError(f"there is no target {quoted(name)}", did_you_mean(name, known) or choices)
        if names or self.default_targets:
            return tuple(known[name] for name in dict.fromkeys(names or self.default_targets))
        if len(known) > 1:
            raise UsageError("choose a target with --target, or set default_targets", choices)
        return self.targets


def parse_config(raw: bytes, shown_as: str, providers: Mapping[str, Collection[str]]) -> Config:
    """Parses the file. `providers` gives each provider's own target keys; the first one is the default."""
    source, finding = decode(shown_as, raw)
    if source is None:
        assert finding
        raise UsageError(f"{shown_as}:{finding.line}:{finding.column}: {finding.message}", finding.hint)
    document = _parse_toml(source) if source.text else {}
    if type(document.get("format")) is int and document["format"] > 1:
        message = f"this project has format {document['format']}, and this proofpost reads format 1"
        raise _error(source, [Violation(("format",), message, "Upgrade proofpost.")])
    if faults := violations("config", document) or _target_violations(document, providers):
        raise _error(source, [_with_better_hint(fault, document) for fault in faults])
    tables = document.get("targets") or {"default": {"provider": next(iter(providers))}}
    lint = document.get("lint", {})
    settings: dict[str, Any] = {key: v if isinstance(v, dict) else tuple(v) for key, v in lint.items()}
    build = document.get("build", {})
    return Config(
        tuple(_target(name, table) for name, table in tables.items()),
        tuple(document.get("default_targets", ())),
        build=BuildSettings(**{**build, "locales": tuple(build.get("locales", ()))}),
        source=source,
        **settings,
        **document.get("limits", {}),
    )


def _target(name: str, table: dict[str, Any]) -> Target:
    path = posixpath.normpath(table.get("path", ".").replace("\\", "/"))
    subaccount, replace = int(table.get("subaccount", 0)), tuple(table.get("replace", {}).items())
    return Target(name, **{**table, "path": path, "subaccount": subaccount, "replace": replace})


def _parse_toml(source: Source) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    try:
        return tomllib.loads(source.text)
    except RecursionError:
        raise UsageError(f"{source.path}: values are nested too deeply") from None
    except ValueError as error:
        reason, _, where = str(error).rpartition(" (at ")
        position = ":".join(re.findall(r"\d+", where)) or "{}:{}".format(*source.position(len(source.text)))
        hint = "Use straight quotes." if re.search("[“”‘’]", source.text) else ""
        raise UsageError(f"{source.path}:{position}: not valid TOML: {reason or error}", hint) from None


def _target_violations(document: dict[str, Any], providers: Mapping[str, Collection[str]]) -> list[Violation]:
    targets = document.get("targets", {})
    faults = []
    for name in document.get("default_targets", ()):
        if name not in targets:
            message = f"there is no target {quoted(name)}"
            faults.append(Violation(("default_targets", name), message, did_you_mean(name, targets)))
    own_keys = {key for keys in providers.values() for key in keys}
    for name, table in targets.items():
        provider, here = table["provider"], ("targets", name)
        if provider not in providers:
            hint = did_you_mean(provider, providers) or f"The providers are {listed(providers)}."
            faults.append(Violation((*here, "provider"), f"there is no provider {quoted(provider)}", hint))
            continue
        for key in sorted(own_keys.intersection(table).difference(providers[provider])):
            if table[key] != getattr(Target, key):
                faults.append(Violation((*here, key), f"{quoted(key)} does not apply to {provider}"))
        # The value is never shown, since it may be a key that was pasted in by mistake.
        variable = table.get("api_key_env", "UNSET")
        if not re.fullmatch(r"(?![0-9a-f]{32}|kit_[0-9a-f]{16})[A-Za-z_][A-Za-z0-9_]*", variable):
            message = '"api_key_env" must be the name of an environment variable'
            faults.append(Violation((*here, "api_key_env"), message, "Never put the key itself in a file."))
        if re.match(r"[/\\~]|[A-Za-z]:|.*\0", table.get("path", ".")):
            faults.append(Violation((*here, "path"), f'"path" must be relative to {CONFIG_FILE}'))
        faults += _rewrite_violations(table, here)
    return faults


def _rewrite_violations(table: dict[str, Any], here: JsonPath) -> Iterator[Violation]:
    for key in ("id_prefix", "id_suffix"):
        if not re.fullmatch(r"[a-z0-9_-]{0,32}", table.get(key, "")):
            yield Violation(
                (*here, key), f'{quoted(key)} must be at most 32 characters from a-z, 0-9, "_" and "-"'
            )
    pairs: dict[str, str] = table.get("replace", {})
    for old, new in pairs.items():
        path = (*here, "replace", old)
        if not (old.strip() and new.strip()):
            yield Violation(
                path, '"replace" cannot have an empty key or value, since a pull could not undo that'
            )
        elif re.search(r"[\x00-\x1f\x7f]", old + new):
            yield Violation(path, '"replace" cannot hold a line break or another control character')
        elif reason := next(
            filter(None, (_clash(old, other, pairs) for other in pairs if other != old)), None
        ):
            yield Violation(path, f'"replace" is ambiguous: {reason}', "Make the values longer, or drop one.")


def _clash(old: str, other: str, pairs: Mapping[str, str]) -> str | None:
    if old in other:
        return f"{quoted(old)} is part of {quoted(other)}, which is replaced too"
    if old in pairs[other]:
        return f"{quoted(old)} is in what {quoted(other)} becomes, and would be replaced again"
    if pairs[old] in pairs[other]:
        return f"{quoted(old)} and {quoted(other)} both become text with {quoted(pairs[old])} in it"
    return None


def _with_better_hint(fault: Violation, document: dict[str, Any]) -> Violation:
    """Explains two habits of TOML: a key belongs to the table above it, and a dot in a key makes a table."""
    path, key = fault.path, fault.path[-1] if fault.path else ""
    in_replace = path[:1] == ("targets",) and path[2:] == ("replace", key)
    if in_replace and isinstance(document["targets"][path[1]]["replace"][key], dict):
        return fault._replace(hint='Put a key that has dots in quotes, as in "app.example.com".')
    settings, table = load_schema("config")["properties"], ".".join(map(str, path[:-1]))
    if table and key in settings and settings[key].get("type") != "object":
        hint = f"Below [{table}], it is part of that table. Move it to the top of the file, above the tables."
        return Violation(path, f"{quoted(str(key))} is in the wrong place", hint)
    if fault.message.startswith("unknown key"):
        homes = {f"[{name}]": each for name, each in settings.items()}
        homes["[targets.NAME]"] = settings["targets"]["additionalProperties"]
        for home, schema in homes.items():
            if key in schema.get("properties", ()):
                hint = f"Move it below the line {home}, and add that line if there is none."
                return Violation(path, f"{quoted(str(key))} is in the wrong place", hint)
    return fault


def _error(source: Source, faults: list[Violation]) -> UsageError:
    lines = []
    for path, message, hint in faults:
        line, column = source.position(_locate(source.text, path))
        lines += [f"{source.path}:{line}:{column}: {message}", *([hint] if hint else [])]
    return UsageError(lines[0], "\n".join(lines[1:]))


def _locate(text: str, path: JsonPath) -> int:
    """The offset of a key, which tomllib does not keep."""
    wanted = [step for step in path if isinstance(step, str)]
    table: list[str] = []
    offset, depth = 0, 0
    for line in _LINE.finditer(text):
        group = "table" if line["table"] else "key"
        inherited = [] if line["table"] else table
        words = list(re.finditer(_KEY, line[group]))
        steps = [*inherited, *(word[0].strip("\"'") for word in words)]
        table = steps if line["table"] else table
        shared = next((i for i, (a, b) in enumerate(zip(steps, wanted, strict=False)) if a != b), None)
        shared = min(len(steps), len(wanted)) if shared is None else shared
        if shared > max(depth, len(inherited)):
            offset, depth = line.start(group) + words[shared - len(inherited) - 1].start(), shared
    # What remains is inside an inline table or a list.
    for step in wanted[depth:]:
        inner = re.compile(rf"""["']?(?<![\w-]){re.escape(step)}(?![\w-])""").search(text, offset)
        offset = inner.start() if inner else offset
    return offset
