"""Collects what the samples and the contract say about the values in an item's data."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from proofpost.model.conditions import ELEMENT, position_of
from proofpost.project.items import Item
from proofpost.providers.cursor import DataPath
from proofpost.providers.target_items import TargetItems
from proofpost.util.wording import shorten

_MOST_ELEMENTS = 100
_MOST_FACTS = 6
_LONGEST_VALUE = 200


class KnownData:
    """A fact is a line such as `default: "Paris"`, which names the sample or contract that it is from."""

    def __init__(self, target_items: TargetItems, items: Sequence[Item], left_out: str = "") -> None:
        """`left_out` is the path of a sample being typed. With it, the keys that items read count too."""
        self._samples = [
            (sample.name if len(items) == 1 else f"{item.key.id}/{sample.name}", sample.data)
            for item in items
            for sample in item.samples
            if sample.file.source.path != left_out
        ]
        self._described: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for folder in (item.folder for item in items if item.folder.contract):
            from proofpost.contracts.load import promised_values

            for path, (types, description) in promised_values(target_items.project, folder).items():
                said = ". ".join(filter(None, [" or ".join(types), " ".join(str(description).split())]))
                self._described[path].append(f"contract: {shorten(said or 'any value', _LONGEST_VALUE)}")
        for item in items if left_out else ():
            use = target_items.data_use(item)
            for path, uses in use.reads.items():
                if path and path[0] not in use.supplied:
                    kinds = " or ".join(sorted(uses - {"scalar", "sized"}))
                    general = tuple(ELEMENT if position_of(key) else key for key in path)
                    self._described[general].append(f"{item.key} reads it" + (kinds and f" as {kinds}"))

    def keys(self, path: DataPath) -> list[str]:
        objects = (value for _, data in self._samples for value in _values_at(data, path))
        sampled = (key for value in objects if isinstance(value, dict) for key in value)
        owner = _any_element(path)
        described = (each[-1] for each in self._described if each and each[:-1] == owner)
        return list(dict.fromkeys([*sampled, *(key for key in described if not key.startswith("["))]))

    def facts(self, path: DataPath) -> list[str]:
        """What the contract and the samples say of a value. In a loop, each sample shows its first one."""
        found = list(dict.fromkeys(self._described.get(_any_element(path), ())))[: _MOST_FACTS // 2]
        for name, data in self._samples:
            if len(found) < _MOST_FACTS:
                found += (f"{name}: {_shown(value)}" for value in [*_values_at(data, path)][:1])
        return found


def _any_element(path: DataPath) -> tuple[str, ...]:
    return tuple(step if isinstance(step, str) else ELEMENT for step in path)


def _shown(value: Any) -> str:
    return shorten(json.dumps(value, ensure_ascii=False), _LONGEST_VALUE)


def _values_at(value: Any, path: DataPath) -> Iterator[Any]:
    if not path:
        yield value
        return
    step, rest = path[0], path[1:]
    if isinstance(value, list) and step is None:
        inner = value[:_MOST_ELEMENTS]
    elif isinstance(value, list) and isinstance(step, int):
        inner = value[step : step + 1] if step >= 0 else []
    elif isinstance(value, dict):
        inner = [*value.values()][:_MOST_ELEMENTS] if step is None else [value[step]] if step in value else []
    else:
        inner = []
    for each in inner:
        yield from _values_at(each, rest)
