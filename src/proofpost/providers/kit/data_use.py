"""Lists the Liquid variables that a snippet reads. Liquid passes over a missing one, so none is needed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from proofpost.model.conditions import ELEMENT, DataPath
from proofpost.model.data_use import DataUse, Use
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext
from proofpost.providers.kit.fields import body_of
from proofpost.providers.kit.language.blocks import ENDS, LOOPS
from proofpost.providers.kit.language.expression import Token, tokens
from proofpost.providers.kit.language.references import uses_in
from proofpost.providers.kit.language.scanner import OUTPUT, Tag
from proofpost.providers.kit.language.syntax import parse

_NOT_DATA = ("snippet", "forloop", "tablerowloop")
_FILTER_USES: dict[str, Use] = {
    **dict.fromkeys(("abs", "at_least", "at_most", "ceil", "divided_by", "floor"), "number"),
    **dict.fromkeys(("minus", "modulo", "plus", "round", "times"), "number"),
    **dict.fromkeys(("compact", "concat", "first", "join", "last", "map", "reverse"), "array"),
    **dict.fromkeys(("sort", "sort_natural", "uniq", "where"), "array"),
    **dict.fromkeys(("size", "slice"), "sized"),
}
_COMPARISONS = ("==", "!=", "<>", "<", ">", "<=", ">=")

# What each of the author's own variables stands for in the data, or None for one that is computed.
_Names = Mapping[str, DataPath | None]


def data_use_of(item: Item, context: CheckContext) -> DataUse:
    uses: dict[DataPath, set[Use]] = defaultdict(set)
    faults, absent, seen, waiting = [], set(), {item.key.id}, [item]
    while waiting:
        if (body := body_of(waiting.pop(0))) is None:
            continue
        parsed = parse(body)
        faults += [parsed.error] if parsed.error else []
        for path, use in () if parsed.error else _reads(parsed.tags):
            for length in range(1, len(path) + 1):
                uses[path[:length]].update([use] if use and length == len(path) else [])
        used = uses_in(body.text)
        for key in sorted(used.ids.union(context.snippets.ids() if used.computed else ()) - seen):
            seen.add(key)
            if snippet := context.snippets.get(key):
                waiting.append(snippet)
            else:
                absent.add(key)
    reads = {path: frozenset(found) for path, found in uses.items()}
    return DataUse(reads, faults=tuple(faults), absent_snippets=frozenset(absent))


def _reads(tags: Sequence[Tag]) -> Iterator[tuple[DataPath, Use | None]]:
    assigned: dict[str, DataPath | None] = dict.fromkeys(_NOT_DATA)
    loops: list[_Names] = [{}]
    for tag in tags:
        words, whole = tokens(tag), None
        names = {**assigned, **loops[-1]}
        for index in (index for index, word in enumerate(words) if word.kind == "variable"):
            path, after = _path_at(words, index, names)
            # In `assign a = b` and `for a in b`, the third word starts what the new variable stands for.
            is_source = index == 2 and (tag.name in LOOPS or (tag.name == "assign" and after == len(words)))
            if path and path[-1] == "size" and len(path) > 1:
                yield path[:-1], "sized"
            elif path:
                whole = path if is_source else whole
                yield (
                    path,
                    "array" if is_source and tag.name in LOOPS else _use(tag, words[after : after + 2]),
                )
        if words and words[0].kind == "defined":
            if tag.name in LOOPS:
                loops.append({**loops[-1], words[0].text: whole and (*whole, ELEMENT)})
            else:
                assigned[words[0].text] = whole
        elif ENDS.get(tag.name) in LOOPS and len(loops) > 1:
            loops.pop()


def _path_at(words: Sequence[Token], index: int, names: _Names) -> tuple[DataPath | None, int]:
    """The path that starts at a variable, and the index of the word after it."""
    root, keys = names.get(words[index].text, (words[index].text,)), []
    index += 1
    while index < len(words) and (words[index].kind == "key" or words[index].text == "["):
        if words[index].kind == "key":
            keys.append(ELEMENT if words[index].text in ("first", "last") else words[index].text)
        else:
            start, depth = index + 1, 1
            while depth and (index := index + 1) < len(words):
                depth += (words[index].text == "[") - (words[index].text == "]")
            kinds = [word.kind for word in words[start:index]]
            is_name, is_position = kinds == ["string"], kinds == ["number"]
            keys.append(words[start].text[1:-1] if is_name else ELEMENT if is_position else "[key]")
        index += 1
    return root and (*root, *keys), index


def _use(tag: Tag, following: Sequence[Token]) -> Use | None:
    if len(following) == 2:
        first, second = following
        if second.kind == "filter":
            return _FILTER_USES.get(second.text, None if second.text == "default" else "scalar")
        if first.text == "contains":
            return "sized"
        if first.text in _COMPARISONS and second.kind in ("string", "number"):
            return "string" if second.kind == "string" else "number"
    return "scalar" if tag.name in (OUTPUT, "echo") else None
