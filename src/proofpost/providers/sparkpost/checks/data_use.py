"""Works out the data that an item reads and fails without, from the flow that lint follows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from proofpost.model.conditions import DataPath, is_possible, lacking
from proofpost.model.data_use import DataUse, Need, Use
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.sparkpost.checks.branch_cases import BranchCases
from proofpost.providers.sparkpost.checks.data_flow import DataFlow, Read
from proofpost.providers.sparkpost.checks.variables import is_server_variable
from proofpost.providers.sparkpost.language.evaluator import SERVER_VARIABLES
from proofpost.providers.sparkpost.language.grammar import ARITHMETIC, EQUALITIES, ORDERINGS
from proofpost.providers.sparkpost.language.nodes import (
    Call,
    Chain,
    Constant,
    Expression,
    Name,
    Path,
    Tag,
    Unary,
    children,
    string_of,
    ungrouped,
)
from proofpost.providers.sparkpost.parsed_texts import (
    ParsedText,
    parse_snippet,
    parse_texts,
    possible_ids,
    split_body,
)
from proofpost.providers.sparkpost.render import syntax_finding
from proofpost.providers.sparkpost.rules import INVALID_MESSAGE
from proofpost.util import limits

_CONSTANT_USES: dict[type, Use] = {str: "string", float: "number", bool: "boolean"}


class _Demand(NamedTuple):
    """What an expression's place asks of its value. With `is_needed`, a missing one fails there.

    `key_of` is the path that the value is a computed key in, and where that step ends.
    """

    use: Use | None = None
    is_needed: bool = False
    key_of: tuple[Path, int] | None = None


def data_use_of(item: Item, context: CheckContext) -> DataUse:
    message = split_body(item)
    own = parse_texts(item, message)
    texts, absent = {parsed.text: parsed for parsed in own}, set()

    def snippet(name: str, part: str) -> ParsedText | None:
        if parsed := parse_snippet(name, part, context):
            texts[parsed.text] = parsed
        elif context.snippets.get(name) is None:
            absent.add(name)
        return parsed

    flow = DataFlow(snippet, plain_values=True, snippet_ids=partial(snippet_ids, context))
    for parsed in own:
        if not parsed.template.errors:
            flow.follow(parsed)
    faults = [syntax_finding(text, p.template.errors[0]) for text, p in texts.items() if p.template.errors]
    if isinstance(message, tuple):
        faults.append(INVALID_MESSAGE.at(item.bodies["email_rfc822"], *message))
    return DataUse(
        _uses(flow.reads),
        tuple(_needs(flow)),
        frozenset(SERVER_VARIABLES),
        tuple(faults),
        frozenset(absent),
        item.key.kind == "snippet" and any("loop_var" in parsed.template.tag_text for parsed in own),
    )


def snippet_ids(context: CheckContext, argument: Expression) -> Sequence[str]:
    """Every snippet that the argument of a `render_snippet` may name."""
    return list(dict.fromkeys([*possible_ids(argument), *_computed_ids(argument, context)]))


def _computed_ids(argument: Expression, context: CheckContext) -> list[str]:
    """The snippets that an id from the data may name. Text that is joined to it narrows them down."""
    node = ungrouped(argument)
    operator = node.rest[0].operator if isinstance(node, Chain) else None
    if operator in ("and", "or"):
        operands = children(node)[-1:] if operator == "and" else children(node)
        return [name for operand in operands for name in _computed_ids(operand, context)]
    if isinstance(node, Constant):
        return []
    pieces = [string_of(operand) or "" for operand in children(node)] if operator == ".." else []
    return [name for name in context.snippets.ids() if all(piece in name for piece in pieces)]


def _uses(reads: Sequence[Read]) -> dict[DataPath, frozenset[Use]]:
    uses: dict[DataPath, set[Use]] = defaultdict(set)
    for read in reads:
        if not is_server_variable(read.variable):
            path, use = read.variable.path, _demand_on(read).use
            for length in range(1, len(path) + 1):
                uses[path[:length]].update([use] if use and length == len(path) else [])
    return {path: frozenset(found) for path, found in uses.items()}


def _needs(flow: DataFlow) -> Iterator[Need]:
    branches = BranchCases(flow)
    steps: dict[tuple[int, int], list[Read]] = defaultdict(list)
    for read in flow.reads:
        steps[id(read.parsed), read.start].append(read)
    for read in flow.reads:
        demand, failing = _demand_on(read), read
        if demand.key_of:
            # A missing key finds nothing, which fails only where what it finds is needed.
            whole, end = demand.key_of
            along = steps[id(read.parsed), read.tag.start + whole.start]
            failing = next((r for r in along if r.end == read.tag.start + end and r.when is read.when), read)
        if not _demand_on(failing).is_needed or is_server_variable(read.variable):
            continue
        path = read.variable.path
        if max(len(path), len(failing.variable.path)) > limits.DATA_DEPTH:
            continue
        # The server supplies `address`, but only a sender can put another key in it.
        paths = [path[:1], path] if path[0] == "address" and len(path) == 2 else [path]
        for case in branches.of(read.when):
            if all(is_possible(case | lacking(each.variable.path)) for each in (read, failing)):
                guard = _guard(failing, steps[id(failing.parsed), failing.start])
                yield from (Need(p, case, read.parsed.text, read.start, read.end, guard) for p in paths)


def _guard(read: Read, along: Sequence[Read]) -> str:
    """How to guard a read. Each step up to it is tested, since a test of the last alone would fail too."""
    template, tag = read.parsed.template, read.tag
    ends = sorted({step.end for step in along if step.end <= read.end})
    test = " and ".join(template.text[read.start : end] for end in ends)
    if tag.kind in ("if", "elseif"):
        return f"Write {{{{{tag.kind} {test} and (…)}}}}, with the existing condition in the parentheses."
    what = "loop" if tag.kind == "each" else "whole link" if tag.start in template.links else "tag"
    return f"Put the {what} inside {{{{if {test}}}}} … {{{{end}}}}."


def _demand_on(read: Read) -> _Demand:
    if read.end < read.tag.start + read.node.end:
        return _Demand(None, True)
    return _demands_in(read.tag._replace(start=0, end=0))[read.node.start, read.node.end]


@lru_cache(maxsize=4096)
def _demands_in(tag: Tag) -> Mapping[tuple[int, int], _Demand]:
    """The demand on each name and path in a tag, by its range."""
    assert tag.expression
    use: Use | None = "scalar" if tag.kind == "value" else "array" if tag.kind == "each" else None
    found, waiting = {}, [(tag.expression, _Demand(use))]
    while waiting:
        node, demand = waiting.pop()
        if isinstance(node := ungrouped(node), Name | Path):
            found[node.start, node.end] = demand
        waiting += _inner_demands(node, demand)
    return found


def _inner_demands(node: Expression, demand: _Demand) -> list[tuple[Expression, _Demand]]:
    inner = children(node)
    if isinstance(node, Path):
        keys = [(step.key, _Demand("scalar", key_of=(node, step.end))) for step in node.steps]
        return [(node.base, _Demand("object", True)), *keys]
    if isinstance(node, Call):
        by_macro = {"render_snippet": _Demand("string", True), "render_dynamic_content": _Demand("string")}
        return [
            (each, by_macro.get(node.macro, _Demand()) if each is inner[0] else _Demand()) for each in inner
        ]
    if isinstance(node, Unary):
        by_operator = {"#": _Demand("sized", True), "-": _Demand("number", True)}
        return [(node.operand, by_operator.get(node.operator, _Demand()))]
    if not isinstance(node, Chain):
        return []
    operators = {operation.operator for operation in node.rest}
    if operators <= {"and", "or"}:
        # Where an earlier operand is missing, "and" gives that, and "or" goes on.
        earlier = _Demand(None, demand.is_needed) if "and" in operators else _Demand(demand.use)
        return [*((each, earlier) for each in inner[:-1]), (inner[-1], demand)]
    if not operators <= {*EQUALITIES, *ORDERINGS}:
        return [(each, _Demand("number" if operators <= {*ARITHMETIC} else "scalar", True)) for each in inner]
    constants = (each.value for each in map(ungrouped, inner) if isinstance(each, Constant))
    use = _CONSTANT_USES.get(type(next(constants, None)))
    ordered = [operation.operator in ORDERINGS for operation in (node.rest[0], *node.rest)]
    return [
        (each, _Demand(use or "number", True) if is_ordered else _Demand(use))
        for each, is_ordered in zip(inner, ordered, strict=True)
    ]
