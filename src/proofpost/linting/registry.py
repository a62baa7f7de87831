"""Lists all lint rules, and applies a configuration's choice of rules and severities."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache

from proofpost.building.html import rules as html_rules
from proofpost.building.translations import rules as translation_rules
from proofpost.linting.quality import rules as quality_rules
from proofpost.model import build_rules, common_rules
from proofpost.model.findings import Finding, Rule
from proofpost.project.config import Config
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.util.wording import did_you_mean, quoted


@cache
def all_rules() -> dict[str, Rule]:
    own = [rule for name in PROVIDERS for rule in get_provider(name).rules]
    built = (*build_rules.RULES, *html_rules.RULES, *translation_rules.RULES)
    return {rule.name: rule for rule in (*common_rules.RULES, *built, *own, *quality_rules.RULES)}


def expand_groups(names: Iterable[str]) -> set[str]:
    """Returns the names of the rules that `names` stand for, each of which is a rule or a group."""
    wanted = set(names)
    rules = all_rules().values() if wanted else ()  # Listing the rules imports every provider.
    return {rule.name for rule in rules if rule.name in wanted or rule.group in wanted}


def name_fault(name: str, *, silenced: bool) -> tuple[str, str] | None:
    """A message and a hint, if `name` is no rule or group, or is a rule that cannot be `silenced`."""
    table = all_rules()
    if not expand_groups([name]):
        known = [*table, *(rule.group for rule in table.values() if rule.group)]
        return f"there is no rule {quoted(name)}", did_you_mean(
            name, known
        ) or "`proofpost rules` lists them."
    if silenced and name in table and table[name].essential:
        return (
            f"{quoted(name)} cannot be ignored or made less severe",
            "An item that breaks this rule cannot be sent as it is written.",
        )
    return None


def check_config(config: Config) -> None:
    named = [
        *(("select", name, False) for name in config.select),
        *(("ignore", name, True) for name in config.ignore),
        *(("severity", name, level != "error") for name, level in config.severity.items()),
    ]
    for key, name, silenced in named:
        if fault := name_fault(name, silenced=silenced):
            raise config.error(("lint", key, name), *fault)
    if config.clients != Config.clients:
        from proofpost.linting.quality.clients.support_table import client_fault

        for name in config.clients:
            if fault := client_fault(name):
                raise config.error(("lint", "clients", name), *fault)


def apply_severities(
    findings: Iterable[Finding], config: Config, ignored: Collection[str] = ()
) -> Iterator[Finding]:
    """The findings that are not ignored, each with the severity that the configuration gives its rule."""
    silent = expand_groups([*config.ignore, *ignored])
    if not silent and not config.severity:
        yield from findings
        return
    for finding in findings:
        rule = all_rules()[finding.rule]
        if rule.essential or rule.name not in silent:
            level = config.severity.get(rule.name) or config.severity.get(rule.group or "")
            yield replace(finding, severity=level) if level else finding
