"""Holds an item to its contract: each sample must fit it, and it must guarantee each value that is needed."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from jsonschema import ValidationError

from proofpost.contracts.examples import Search
from proofpost.contracts.load import load_contract
from proofpost.contracts.patterns import SlowPattern
from proofpost.contracts.validate import Contract, TooMuchWork
from proofpost.model.common_rules import DATA_CONTRACT
from proofpost.model.conditions import ELEMENT, Case, DataPath, is_computed, lacking, path_name, position_of
from proofpost.model.data_use import DataUse, Need
from proofpost.model.findings import Finding, Severity
from proofpost.project.items import Item, Sample
from proofpost.project.project import Project
from proofpost.project.schema import Violation, explain
from proofpost.util import limits
from proofpost.util.wording import count, listed, quoted, shorten


def check_contract(
    project: Project, item: Item, files: Mapping[str, bytes | str], use: DataUse
) -> list[Finding]:
    """`files` are the `contract_files` of the item's contract."""
    path = item.folder.contract
    assert path
    contract, faults = load_contract(project, path, files)
    if contract is None:
        return faults
    findings: list[Finding] = []
    try:
        for sample in item.samples:
            findings += _sample_faults(contract, sample, use)
        findings += _unguaranteed(contract, path, item, use)
    except (TooMuchWork, RecursionError):
        message = "this contract takes too much work, so it was checked only in part"
        hint = "Use fewer conditions, or fewer references inside one another."
        findings.append(DATA_CONTRACT.on(path, message, hint, severity="warning"))
    except SlowPattern as slow:
        file, at = contract.pattern_places[slow.pattern]
        message = f"the pattern {quoted(slow.pattern)} is too slow, so this contract was checked only in part"
        hint = "It can stall the senders' validators too. Avoid a repeat inside a repeat, as in (a+)+."
        findings.append(file.finding(DATA_CONTRACT, at, message, hint, severity="warning"))
    # With a part of the contract left out, nothing is certain.
    return [*faults, *(replace(found, severity="warning") if faults else found for found in findings)]


def _sample_faults(contract: Contract, sample: Sample, use: DataUse) -> Iterator[Finding]:
    # A contract may or may not cover what the provider adds, which a sample has so that it renders.
    written = {key: value for layer in sample.layers.values() for key, value in layer.items()}
    sent = {key: value for key, value in written.items() if key not in use.supplied}
    errors = contract.errors(contract.root, written)
    for data in (sample.data, sent):
        if errors and data != written:
            errors = min(errors, contract.errors(contract.root, data), key=len)
    for error in errors[: limits.FINDINGS_PER_CHECK]:
        for path, message, hint in _explain(error):
            message = f"the sample {quoted(sample.name)} breaks the contract: {message}"
            hint = f"{hint} Correct the sample or, if senders do send such data, the contract.".strip()
            yield sample.file.finding(DATA_CONTRACT, sample.path_of(*path), message, hint)


def _explain(error: ValidationError) -> list[Violation]:
    """Says what is wrong by the one branch that has the value's type, where there is such a branch."""
    path = tuple(error.absolute_path)
    subject = quoted(str(path[-1])) if path and isinstance(path[-1], str) else "this value"
    if error.validator in ("anyOf", "oneOf"):
        inner = error.context or []
        other_types = {e.relative_schema_path[0] for e in inner if e.validator == "type" and not e.path}
        near = [e for e in inner if e.relative_schema_path and e.relative_schema_path[0] not in other_types]
        if len({e.relative_schema_path[0] for e in near}) == 1:
            return [violation for each in near for violation in _explain(each)]
        how_many = "none" if inner else "more than one"
        return [Violation(path, f"{subject} fits {how_many} of the choices in {error.validator}")]
    if error.validator == "not":
        return [
            Violation(path, f"{subject if path else 'the data'} is of a kind that the contract rules out")
        ]
    schema: Any = error.schema
    value: Any = error.instance
    if error.validator == "required":
        holder = quoted(path_name(tuple(ELEMENT if isinstance(key, int) else key for key in path)))
        absent = [quoted(key) for key in schema["required"] if key not in value]
        return [Violation(path, f"{holder if path else 'the data'} lacks {listed(absent)}")]
    violations = list(explain(error))
    if error.validator == "additionalProperties":
        # By now these are plain lists of keys, and no longer the contract's own patterns.
        allowed = schema.get("patternProperties", ())
        return [each for each in violations if not any(re.match(p, str(each.path[-1])) for p in allowed)]
    return violations or [Violation(path, shorten(error.message, 200))]


def _unguaranteed(contract: Contract, path: str, item: Item, use: DataUse) -> Iterator[Finding]:
    """Reports each value once, at its first need that the contract is proved to leave open."""
    tried: set[tuple[DataPath, Case]] = set()
    reported: set[DataPath] = set()
    search = Search(contract)
    for need in sorted(use.needs, key=lambda need: not need.is_exact):
        is_known = any(need.path[:length] in reported for length in range(1, len(need.path) + 1))
        if is_known or (need.path, need.when) in tried or any(map(is_computed, need.path)):
            continue
        tried.add((need.path, need.when))
        # A sample that renders without the value shows that a condition which cannot be stated matters.
        if not need.is_exact and any(need.may_fail_with(sample.data) for sample in item.samples):
            continue
        example = search.example({*filter(need.can_state, need.when), *lacking(need.path)})
        if example is not None and need.may_fail_with(example):
            reported.add(need.path)
            others = {n.place[:2] for n in use.needs if n.path == need.path} - {need.place[:2]}
            yield _finding(need, example, path, len(others))


def _finding(need: Need, example: Mapping[str, Any], contract: str, other_lines: int) -> Finding:
    message = f"{quoted(need.name)} is needed here, and {contract} does not guarantee it"
    shown = shorten(json.dumps(example, ensure_ascii=False), 120)
    cost = f"The contract accepts {shown}, and such a message {'is' if need.is_exact else 'may be'} lost."
    rest = f" Do likewise on {count(other_lines, 'more line')}." if other_lines else ""
    hint = f"{cost} {need.guard}{rest} Or, once every sender supplies it, {_promise(need.path)}."
    severity: Severity = "error" if need.is_exact else "warning"
    return DATA_CONTRACT.at(need.text, need.start, need.end, message, hint, severity=severity)


def _promise(path: Sequence[str]) -> str:
    if position := position_of(path[-1]):
        return f'give the array "minItems": {position}, and elements that cannot be null'
    return (
        "rule out null elements"
        if path[-1] == ELEMENT
        else 'list it in "required", with a "type" that is not null'
    )
