"""Formats the manual of the rules for `proofpost rules` and, when run as a module, for rules.md."""

from __future__ import annotations

import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import PurePosixPath

from proofpost.linting.registry import all_rules
from proofpost.model.findings import Example, Rule

_PROSE_WIDTH = 100
_LEAST_ROOM = 30
# Some examples are about size, and some about characters that cannot be seen.
_MOST_SHOWN = 700
_REPEAT = re.compile(r"(.{1,80}?)\1{11,}", re.S)
_LANGUAGES = {".html": "html", ".htm": "html", ".json": "json", ".toml": "toml"}

_INTRODUCTION = """\
# Rules

<!-- Written by `make docs` from the rules themselves. Do not edit. -->

`proofpost rules` lists the rules, and `proofpost rules NAME` explains one.

| Severity | Meaning | Fails `lint` |
|---|---|---|
| error | The provider would refuse the item, the message would be lost, or a file cannot be read | always |
| warning | Very probably a mistake | with `--strict` |
| note | Advice | never |

Rules in a group are off until selected. Each of these settings takes names of rules and of groups:

```toml
[lint]
select = ["accessibility"]
ignore = ["unused-snippet"]
severity = { unknown-variable = "error" }
```

To silence a rule for one item, put `"lint": {"ignore": ["unknown-file"]}` in its `template.json` or
`snippet.json`. There are no inline comments for this, because a comment in a body reaches recipients.

In the examples, a bare file name is a file of one template, and files that do not matter are left out.
"""


def rules_text(rules: Iterable[Rule], columns: int | None = None) -> str:
    """A line for each rule, by group. With `columns`, a summary that does not fit wraps."""
    width = max(map(len, all_rules()))

    def line(rule: Rule) -> str:
        start = f"  {rule.name:<{width}}  {rule.severity:<7}  "
        room = max(columns - len(start), _LEAST_ROOM) if columns else len(rule.summary)
        return start + f"\n{' ' * len(start)}".join(textwrap.wrap(rule.summary, room))

    return "\n\n".join("\n".join([f"{title}:", *map(line, members)]) for title, members in _by_group(rules))


def rule_text(rule: Rule, columns: int | None = None) -> str:
    prose = textwrap.fill(rule.description, min(columns or _PROSE_WIDTH, _PROSE_WIDTH))
    sections = [f"{rule.name}: {_severity_text(rule)}", prose]
    for verdict, example in (("Fails", rule.failing), ("Passes", rule.passing)):
        files = (f"  {name}\n{textwrap.indent(body, '    ')}".rstrip() for name, body in _files(example))
        sections.append("\n".join([f"{verdict}:", *files]))
    return "\n\n".join(sections)


def manual() -> str:
    parts = [_INTRODUCTION.rstrip()]
    for title, members in _by_group(all_rules().values()):
        rows = (f"| [{r.name}](#{r.name}) | {r.severity} | {_escape_cell(r.summary)} |" for r in members)
        parts += [f"## {title}", "\n".join(["| Rule | Severity | Finds |", "|---|---|---|", *rows])]
    parts.append("## Every rule, with examples")
    for rule in sorted(all_rules().values(), key=lambda rule: rule.name):
        parts += [f"### {rule.name}", f"Severity: {_severity_text(rule)}.", _escape_prose(rule.description)]
        for verdict, example in (("Fails", rule.failing), ("Passes", rule.passing)):
            parts += [f"{verdict}:", *(_file_markdown(name, body) for name, body in _files(example))]
    return "\n\n".join(parts)


def _by_group(rules: Iterable[Rule]) -> Iterator[tuple[str, list[Rule]]]:
    ordered = sorted(rules, key=lambda rule: (rule.group or "", rule.name))
    for group, members in groupby(ordered, lambda rule: rule.group):
        yield f'With `select = ["{group}"]`' if group else "On by default", list(members)


def _severity_text(rule: Rule) -> str:
    if rule.group:
        return f'{rule.severity}; off unless it or the group "{rule.group}" is selected'
    return f"{rule.severity}; cannot be ignored or made less severe" if rule.essential else rule.severity


def _files(example: Example) -> Iterator[tuple[str, str]]:
    for name, content in ({"content.html": example} if isinstance(example, str) else example).items():
        yield name, "(no such file)" if content is None else _example_text(content) or "(empty)"


def _file_markdown(name: str, body: str) -> str:
    block = f"```{_LANGUAGES.get(PurePosixPath(name).suffix, 'text')}\n{body}\n```"
    return f"- `{name}`\n{textwrap.indent(block, '  ')}"


def _example_text(content: str | bytes) -> str:
    text = content if isinstance(content, str) else content.decode(errors="backslashreplace")
    if len(text) > _MOST_SHOWN:
        start = _REPEAT.sub(r"\1\1…", text[:_MOST_SHOWN]).split("…")[0]
        text = f"{start}… ({len(text.encode()):,} bytes in all)"
    visible = (c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)
    return "".join(visible).rstrip("\n")


def _escape_prose(text: str) -> str:
    """Escape angle brackets outside backticks, so that Markdown does not read them as HTML."""
    return re.sub(r"(`[^`]*`)|<", lambda match: match[1] or "&lt;", text)


def _escape_cell(text: str) -> str:
    return _escape_prose(text).replace("|", "\\|")


if __name__ == "__main__":
    sys.stdout.buffer.write(f"{manual()}\n".encode())
