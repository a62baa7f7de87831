"""Defines a lint rule, and a finding: one place where a rule is broken."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from proofpost.model.source import Edit, Excerpt, Text

Severity = Literal["error", "warning", "note"]
SEVERITIES: tuple[Severity, ...] = ("error", "warning", "note")

# Files by path from the project root. A bare file name (other than proofpost.toml) or a path under samples/
# belongs to the template "welcome", whose template.json and content.html are filled in unless they are
# given, or given as None. A plain string is that template's content.html.
Example = str | Mapping[str, str | bytes | None]


@dataclass(frozen=True)
class Finding:
    """One fault at one place. `path` is relative to the project root; the end is exclusive."""

    rule: str
    severity: Severity
    path: str
    line: int
    column: int
    end_line: int
    end_column: int
    message: str
    hint: str = ""
    _excerpt: Excerpt | None = field(default=None, repr=False, compare=False)
    _edits: tuple[Edit, ...] = field(default=(), repr=False, compare=False)

    @property
    def fixable(self) -> bool:
        return bool(self._edits)

    def __reduce__(self) -> tuple[type[Finding], tuple[object, ...]]:
        # Unpickled in the default way, each finding would get a dictionary of its own, and twice the memory.
        return Finding, tuple(vars(self).values())


@dataclass(frozen=True)
class Rule:
    """A kind of fault and its manual. The first sentence of `doc` is the summary; a test runs the examples.

    A rule with a `group` is off unless selected. An `essential` rule cannot be ignored or lowered, because
    the item could not be sent as its author wrote it.
    """

    name: str
    severity: Severity
    doc: str
    failing: Example
    passing: Example
    group: str | None = None
    essential: bool = False

    @property
    def description(self) -> str:
        return " ".join(self.doc.split())

    @property
    def summary(self) -> str:
        return self.description.split(". ")[0].removesuffix(".") + "."

    def at(
        self,
        text: Text,
        start: int,
        end: int,
        message: str,
        hint: str = "",
        *,
        fix: str | Sequence[Edit] | None = None,
        severity: Severity | None = None,
    ) -> Finding:
        """A finding on `text.text[start:end]`. `fix` replaces that range, or lists edits to `text`."""
        wanted = [Edit(start, end, fix)] if isinstance(fix, str) else fix or ()
        edits = tuple(filter(None, (text.edit(*edit) for edit in wanted)))
        place, excerpt = text.place(start, end), text.excerpt(start, end)
        return Finding(self.name, severity or self.severity, *place, message, hint, excerpt, edits)

    def on(self, path: str, message: str, hint: str = "", *, severity: Severity | None = None) -> Finding:
        """A finding on a whole file or folder."""
        return Finding(self.name, severity or self.severity, path, 1, 1, 1, 1, message, hint)


def has_errors(findings: Sequence[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)
