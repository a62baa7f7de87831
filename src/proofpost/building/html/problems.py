"""Defines what a transform reports: a problem at a place in its input, and the error that stops it."""

from __future__ import annotations

from dataclasses import dataclass, field

from proofpost.model.findings import Rule


@dataclass(frozen=True)
class Problem:
    """A fault at `start:end` of the input, or of the included file `path`. Only a warning has a `rule`."""

    start: int
    end: int
    message: str
    hint: str = ""
    rule: Rule | None = field(default=None, hash=False)
    path: str | None = None


class TransformError(Exception):
    """Nothing can be built from the input. `problems` has at least one reason."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(problems[0].message)
        self.problems = problems
