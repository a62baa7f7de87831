"""Loads a contract: checks that each file is a JSON Schema, and resolves every reference."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import jsonschema
from jsonschema.exceptions import best_match
from referencing import Registry, Specification
from referencing.exceptions import Unresolvable
from referencing.jsonschema import specification_with

from proofpost.contracts.validate import Contract, Draft, Schema
from proofpost.model.common_rules import DATA_CONTRACT, UNREADABLE_FILE
from proofpost.model.conditions import ELEMENT, DataPath
from proofpost.model.findings import Finding
from proofpost.project.contract_files import (
    REFERENCES,
    contract_files,
    objects_in,
    parse_file,
    referenced_path,
)
from proofpost.project.jsonfile import JsonFile, JsonPath
from proofpost.project.layout import Folder
from proofpost.project.project import Project
from proofpost.project.schema import explain
from proofpost.project.tree import Unreadable
from proofpost.util.wording import quoted

_DRAFTS: dict[str, Draft] = {
    "2020-12": jsonschema.Draft202012Validator,
    "2019-09": jsonschema.Draft201909Validator,
    "draft-07": jsonschema.Draft7Validator,
    "draft-06": jsonschema.Draft6Validator,
    "draft-04": jsonschema.Draft4Validator,
}
# A file that names no draft shows an older one by the way it writes these.
_OLDER_FORMS = {"items": "2019-09", "$id": "draft-07"}
_OLDER_FORMS |= dict.fromkeys(("exclusiveMinimum", "exclusiveMaximum"), "draft-04")
# The keywords whose schemas apply to the very value that their own schema does.
_SAME_VALUE = ("allOf", "anyOf", "oneOf", "then", "else")
# The library lists no validator for these keywords. Each is kept in the drafts that have the one beside it.
_KEPT_WITH = {
    "then": "if",
    "else": "if",
    "minContains": "dependentRequired",
    "maxContains": "dependentRequired",
}
_KEPT_WITH |= dict.fromkeys(("description", "exclusiveMinimum", "exclusiveMaximum"), "type")
_MOST_PROMISED = 5000


class Loaded(NamedTuple):
    """`contract` is None after an error. After a warning, it lacks a part of what the files say."""

    contract: Contract | None
    findings: list[Finding]


class Promised(NamedTuple):
    types: tuple[str, ...]
    description: str


class _Broken(Exception):
    def __init__(self, finding: Finding) -> None:
        self.finding = finding


class _Document(NamedTuple):
    file: JsonFile
    draft: Draft
    resolver: Any


def load_contract(project: Project, path: str, files: Mapping[str, bytes | str]) -> Loaded:
    """`files` are the contract's `contract_files`."""
    if isinstance(problem := files[path], str):
        return Loaded(None, [UNREADABLE_FILE.on(path, problem)])
    loader = _Loader(project, files)
    try:
        return Loaded(loader.load(path), loader.warnings)
    except _Broken as broken:
        return Loaded(None, [broken.finding])
    except RecursionError:
        return Loaded(None, [DATA_CONTRACT.on(path, "this contract is nested too deeply to be read")])
    except ValueError as error:
        return Loaded(None, [DATA_CONTRACT.on(path, f"an `$id` in this contract is not an address: {error}")])


def promised_values(project: Project, folder: Folder) -> dict[DataPath, Promised]:
    """Every value that the item's contract names, shallow ones first. Nothing, if it has none that loads."""
    files = contract_files(project, folder.contract)
    contract = load_contract(project, folder.contract, files).contract if folder.contract else None
    found: dict[DataPath, Promised] = {}
    waiting: list[tuple[DataPath, list[Schema], set[int]]] = (
        [((), [contract.root], set())] if contract else []
    )
    while contract and waiting and len(found) < _MOST_PROMISED:
        path, schemas, above = waiting.pop(0)
        parts = contract.parts({"allOf": schemas}, _SAME_VALUE)[1:]
        types = (name for part in parts for name in types_of(part))
        description = next((part["description"] for part in parts if "description" in part), "")
        found[path] = Promised(tuple(dict.fromkeys(types)), description)
        inner: dict[str, list[Schema]] = {}
        for part in (part for part in parts if id(part) not in above):
            members = {**dict.fromkeys(part.get("required", ()), True), **part.get("properties", {})}
            for key, schema in (members | ({ELEMENT: part["items"]} if "items" in part else {})).items():
                inner.setdefault(key, []).append(schema)
        waiting += [((*path, key), each, above | set(map(id, parts))) for key, each in inner.items()]
    return {path: promised for path, promised in found.items() if path}


def types_of(schema: Mapping[str, Any]) -> list[str]:
    types = schema.get("type", [])
    return [types] if isinstance(types, str) else list(types)


class _Loader:
    def __init__(self, project: Project, files: Mapping[str, bytes | str]) -> None:
        self._project, self._files = project, files
        self._documents: dict[str, _Document] = {}
        self._places: dict[int, tuple[JsonFile, JsonPath]] = {}
        self._schemas: dict[int, tuple[dict[str, Any], Draft]] = {}
        self._references: list[tuple[dict[str, Any], str, Schema]] = []
        self.warnings: list[Finding] = []

    def load(self, path: str) -> Contract:
        root = self._document(path, _DRAFTS["2020-12"])
        waiting = [(root.file.value, root)]
        while waiting:
            schema, document = waiting.pop()
            if isinstance(schema, dict) and id(schema) not in self._schemas:
                self._schemas[id(schema)] = schema, document.draft
                waiting += self._inner(schema, document)
        contract = Contract(root.file.value, {}, {key: draft for key, (_, draft) in self._schemas.items()})
        for number, (holder, keyword, target) in enumerate(self._references):
            contract.targets[f"urn:ref:{number}"] = target
            del holder[keyword]
            holder["$ref"] = f"urn:ref:{number}"
        for schema, draft in self._schemas.values():
            self._simplify(schema, draft)
            self._take_patterns(schema, contract)
        self._refuse_circles(contract)
        return contract

    def _document(self, path: str, default: Draft) -> _Document:
        if path not in self._documents:
            if isinstance(raw := self._files[path], str):
                raise Unreadable(raw)
            if isinstance(file := parse_file(path, raw), Finding):
                raise _Broken(file)
            self._places.update((id(members), (file, at)) for at, members in objects_in(file.value))
            draft = _draft_of(file.value, default)
            _require_schema(file, (), file.value, draft)
            resolver = Registry().resolver_with_root(_specification(draft).create_resource(file.value))
            self._documents[path] = _Document(file, draft, resolver)
        return self._documents[path]

    def _inner(self, schema: dict[str, Any], document: _Document) -> Iterator[tuple[Schema, _Document]]:
        specification = _specification(document.draft)
        # The library passes over the schemas in `dependencies` where the first entry is a list of names.
        for inner in (*specification.subresources_of(schema), *schema.get("dependencies", {}).values()):
            if isinstance(inner, dict):
                resolver = document.resolver.in_subresource(specification.create_resource(inner))
                yield inner, document._replace(resolver=resolver)
        for keyword in (each for each in REFERENCES if each in schema and each in document.draft.VALIDATORS):
            try:
                target, home = self._resolve(str(schema[keyword]), document)
            except Unreadable as error:
                message = f"the reference {quoted(str(schema[keyword]))} cannot be followed: {error}"
                hint = "Keep the schema in the repository, and name it by its path from this file."
                raise _Broken(self._finding(schema, keyword, message, hint)) from None
            self._references.append((schema, keyword, target))
            yield target, home

    def _resolve(self, reference: str, document: _Document) -> tuple[Schema, _Document]:
        found = _look_up(document, reference)
        if found is None:
            path = referenced_path(self._project, document.file.source.path, reference)
            document = self._document(path, document.draft)
            found = _look_up(document, "#" + reference.partition("#")[2])
        if found is None or not isinstance(found.contents, dict | bool):
            raise Unreadable(f"{document.file.source.path} has no schema there")
        if isinstance(found.contents, dict) and id(found.contents) not in self._schemas:
            _require_schema(*self._places[id(found.contents)], found.contents, document.draft)
        return found.contents, document._replace(resolver=found.resolver)

    def _simplify(self, schema: dict[str, Any], draft: Draft) -> None:
        """Leaves only the keywords that count in this draft. The others have not been checked."""
        # This is OpenAPI's way to allow null.
        if schema.get("nullable") is True and "type" in schema:
            schema["type"] = [*types_of(schema), "null"]
        kept = (name for name, main in _KEPT_WITH.items() if main in draft.VALIDATORS)
        for keyword in schema.keys() - {*draft.VALIDATORS, *kept}:
            del schema[keyword]
        # The library does not say which key a plain `false` has refused.
        for key, inner in schema.get("properties", {}).items():
            schema["properties"][key] = {"not": {}} if inner is False else inner

    def _take_patterns(self, schema: dict[str, Any], contract: Contract) -> None:
        """Tells the contract of the patterns that can be read, and drops the others."""
        file, path = self._places[id(schema)]

        def is_readable(keyword: str, pattern: str) -> bool:
            contract.pattern_places.setdefault(pattern, (file, (*path, keyword)))
            return self._compiles(pattern, file, (*path, keyword))

        if "pattern" in schema and not is_readable("pattern", schema["pattern"]):
            del schema["pattern"]
        if written := schema.get("patternProperties"):
            kept = {each: inner for each, inner in written.items() if is_readable("patternProperties", each)}
            contract.key_patterns.append((schema, kept))
            schema["patternProperties"] = {}

    def _compiles(self, pattern: str, file: JsonFile, path: JsonPath) -> bool:
        """JavaScript has forms that Python lacks, so a pattern that does not compile may still be right."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                re.compile(pattern)
        except (re.error, OverflowError) as error:
            message = f"proofpost cannot read the pattern {quoted(pattern)}: {error}"
            hint = (
                "It is passed over, and what breaks this contract is only a warning. Write it more plainly."
            )
            self.warnings.append(file.finding(DATA_CONTRACT, path, message, hint, severity="warning"))
            return False
        return True

    def _refuse_circles(self, contract: Contract) -> None:
        for holder, keyword, target in self._references:
            if any(part is holder for part in contract.parts(target, (*_SAME_VALUE, "if", "not"))):
                message = "this reference leads back to itself, so no validation would end"
                hint = "A schema may refer to itself only for a value inside it, as under `properties`."
                raise _Broken(self._finding(holder, keyword, message, hint))

    def _finding(self, schema: dict[str, Any], keyword: str, message: str, hint: str) -> Finding:
        file, path = self._places[id(schema)]
        return file.finding(DATA_CONTRACT, (*path, keyword), message, hint)


def _look_up(document: _Document, reference: str) -> Any:
    """What a reference finds within its own file, or None."""
    try:
        return document.resolver.lookup(reference)
    except (Unresolvable, ValueError, TypeError, AttributeError):  # A pointer may lead into any JSON.
        return None


def _specification(draft: Draft) -> Specification[Any]:
    return specification_with(draft.ID_OF(draft.META_SCHEMA))


def _draft_of(schema: Schema, default: Draft) -> Draft:
    named = str(schema.get("$schema")) if isinstance(schema, dict) else ""
    if draft := next((draft for name, draft in _DRAFTS.items() if name in named), None):
        return draft
    text = json.dumps(schema)
    fault = _fault_in(text, default)
    older = _OLDER_FORMS.get(str(fault.absolute_path[-1])) if fault and fault.absolute_path else None
    return _DRAFTS[older] if older and not _fault_in(text, _DRAFTS[older]) else default


# Many items share a few files, and this is the slow step of loading one.
@lru_cache(maxsize=256)
def _fault_in(text: str, draft: Draft) -> jsonschema.ValidationError | None:
    fault: jsonschema.ValidationError | None = best_match(
        draft(draft.META_SCHEMA).iter_errors(json.loads(text))
    )
    return fault


def _require_schema(file: JsonFile, path: JsonPath, schema: Schema, draft: Draft) -> None:
    if error := _fault_in(json.dumps(schema), draft):
        fault = next(explain(error), None)
        at, message, hint = fault or (tuple(error.absolute_path), error.message, "")
        if at[-1:] == ("type",):
            hint = "The types are object, array, string, number, integer, boolean and null."
        elif at[-1:] == ("required",) and isinstance(error.instance, bool):
            hint = 'List the name in its object instead, as in "required": ["order"].'
        raise _Broken(
            file.finding(DATA_CONTRACT, (*path, *at), f"this is not a JSON Schema: {message}", hint)
        )
