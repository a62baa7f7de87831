"""Validates a value against a schema in schemas/, in words that name the key at fault."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from proofpost.project.jsonfile import JsonPath
from proofpost.util.wording import did_you_mean, listed, nearest, quoted, shorten

if TYPE_CHECKING:
    from jsonschema import ValidationError

JSON_TYPES: dict[type, str] = {
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    dict: "object",
    list: "array",
    type(None): "null",
}
_TYPE_WORDS = {
    "boolean": "true or false",
    "integer": "a whole number",
    "object": "an object",
    "array": "a list",
    "null": "null",
}
_ANNOTATIONS = frozenset({"$schema", "title", "description", "examples"})


class Violation(NamedTuple):
    path: JsonPath
    message: str
    hint: str = ""


def schema_file(name: str) -> Path:
    """A schema's path. The wheel carries schemas/ inside the package; a checkout has it beside src/."""
    package = Path(__file__).parents[1]
    folder = package / "schemas" if (package / "schemas").is_dir() else package.parents[1] / "schemas"
    return folder / f"{name}.schema.json"


@cache
def load_schema(name: str) -> dict[str, Any]:
    schema: dict[str, Any] = json.loads(schema_file(name).read_bytes())
    return schema


def violations(name: str, value: Any) -> list[Violation]:
    schema = load_schema(name)
    if is_surely_valid(schema, value):
        return []
    from jsonschema import Draft202012Validator

    errors = Draft202012Validator(schema).iter_errors(value)
    return list(dict.fromkeys(violation for error in errors for violation in explain(error)))


def is_surely_valid(schema: dict[str, Any], value: Any) -> bool:
    """A quick check that is True only for a valid value. Importing jsonschema takes longer than a warm lint,
    so it is left for the other values, including any under a keyword that is not known here."""
    for keyword, wanted in schema.items():
        if keyword in _ANNOTATIONS:
            continue
        if keyword == "type":
            fits = JSON_TYPES.get(type(value)) in ([wanted] if isinstance(wanted, str) else wanted)
        elif keyword == "enum":
            fits = any(type(value) is type(choice) and value == choice for choice in wanted)
        elif keyword == "required":
            fits = not isinstance(value, dict) or all(key in value for key in wanted)
        elif keyword == "properties":
            members = value.items() if isinstance(value, dict) else ()
            fits = all(is_surely_valid(wanted[key], inner) for key, inner in members if key in wanted)
        elif keyword == "additionalProperties":
            others = value.keys() - schema.get("properties", {}) if isinstance(value, dict) else ()
            fits = all(isinstance(wanted, dict) and is_surely_valid(wanted, value[key]) for key in others)
        elif keyword == "items":
            fits = isinstance(value, list) and all(is_surely_valid(wanted, inner) for inner in value)
        elif keyword == "minLength":
            fits = isinstance(value, str) and len(value) >= wanted
        elif keyword == "minimum":
            fits = isinstance(value, int) and value >= wanted
        else:
            fits = False
        if not fits:
            return False
    return True


def explain(error: ValidationError) -> Iterator[Violation]:
    path = tuple(error.absolute_path)
    schema: Any = error.schema
    wanted: Any = error.validator_value
    value: Any = error.instance
    keys = [step for step in path if isinstance(step, str)]
    subject = quoted(keys[-1]) if keys else "the file"
    if path and isinstance(path[-1], int):
        subject = f"each entry of {subject}"
    known = schema.get("properties", {}) if isinstance(schema, dict) else {}
    if error.validator == "additionalProperties":
        for key in (key for key in value if key not in known):
            match = nearest(key, known)
            message = f"unknown key {quoted(key)}" + (f"; did you mean {quoted(match)}?" if match else "")
            yield Violation((*path, key), message, "" if match else _where_keys_go(key, known))
    elif error.validator == "required":
        # A misspelt key is already reported, and is one fault.
        meant = {nearest(key, known) for key in value if key not in known}
        for key in (key for key in wanted if key not in value and key not in meant):
            yield Violation(path, f"{subject} needs the key {quoted(key)}")
    elif error.validator == "type":
        yield _wrong_type(path, subject, [wanted] if isinstance(wanted, str) else wanted, value)
    elif error.validator == "enum":
        choices = " or ".join(json.dumps(choice) for choice in wanted if choice is not None) or "null"
        hint = did_you_mean(str(value), map(str, filter(None, wanted)))
        yield Violation(path, f"{subject} must be {choices}, not {_shown(value)}", hint)
    elif error.validator == "minLength" and wanted == 1:
        yield Violation(path, f"{subject} must not be empty")
    else:
        yield Violation(path, f"{subject}: {shorten(error.message, 200)}")


def _where_keys_go(key: str, known: dict[str, Any]) -> str:
    for parent, schema in known.items():
        if isinstance(schema, dict) and key in schema.get("properties", {}):
            return f"It belongs inside {quoted(parent)}."
    return f"The keys here are {listed((name for name in known if name != '$schema'), 12)}." if known else ""


def _wrong_type(path: JsonPath, subject: str, types: list[str], value: Any) -> Violation:
    expected = " or ".join(_TYPE_WORDS.get(name, f"a {name}") for name in types if name != "null") or "null"
    hint = ""
    if isinstance(value, str):
        bare = value.strip().lower()
        if ("boolean" in types and bare in ("true", "false")) or ("integer" in types and bare.isdigit()):
            hint = f"In quotes it is a string. Write {bare} without them."
        elif "array" in types:
            hint = f"Write [{_shown(value)}]."
    found = f"the string {_shown(value)}" if isinstance(value, str) else _shown(value)
    return Violation(path, f"{subject} must be {expected}, not {found}", hint)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return _TYPE_WORDS[JSON_TYPES[type(value)]]
    return shorten(json.dumps(value, ensure_ascii=False, default=str))
