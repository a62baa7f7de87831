"""`proofpost rules` lists the lint rules, or explains one."""

from __future__ import annotations

import click

from proofpost.cli.console import print_result
from proofpost.errors import UsageError
from proofpost.linting.registry import all_rules, expand_groups, name_fault
from proofpost.report.wrapping import line_width


def _complete(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    return [name for name in sorted(all_rules()) if name.startswith(start)]


@click.command("rules")
@click.argument("name", required=False, shell_complete=_complete)
def command(name: str | None) -> None:
    """List the lint rules, or explain one.

    NAME is a rule or a group of rules.

    \b
    Examples:
      proofpost rules
      proofpost rules missing-snippet
      proofpost rules accessibility
    """
    from proofpost.report.rule_manual import rule_text, rules_text

    table = all_rules()
    columns = line_width()
    if name is None:
        print_result(rules_text(table.values(), columns))
    elif fault := name_fault(name, silenced=False):
        raise UsageError(*fault)
    elif name in table:
        print_result(rule_text(table[name], columns))
    else:
        print_result(rules_text((table[member] for member in expand_groups([name])), columns))
