"""Formats findings as SARIF 2.1.0, in the shape that GitHub's code scanning requires."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from proofpost import __version__
from proofpost.linting.registry import all_rules
from proofpost.model.findings import SEVERITIES, Rule
from proofpost.report.findings import unchecked_text
from proofpost.report.rule_manual import rule_text
from proofpost.util.wording import printable, shorten

# Code scanning refuses a whole upload that exceeds either.
MOST_RESULTS = 25_000
_MOST_DESCRIPTION = 1024


def lint_sarif(document: Mapping[str, Any]) -> dict[str, Any]:
    """Convert lint's JSON, with paths from the repository's top. The most severe findings come first."""
    findings = sorted(document["findings"], key=lambda finding: SEVERITIES.index(finding["severity"]))
    indexes = {name: index for index, name in enumerate(all_rules())}
    driver = {"name": "proofpost", "version": __version__, "rules": [_rule(r) for r in all_rules().values()]}
    run = {
        "tool": {"driver": driver},
        "columnKind": "unicodeCodePoints",
        "results": [_result(finding, indexes[finding["rule"]]) for finding in findings[:MOST_RESULTS]],
    }
    texts = [unchecked_text(printable(path)) for path in document.get("not_checked", ())]
    if left_out := len(findings[MOST_RESULTS:]):
        texts.append(f"Findings left out: {left_out:,}.")
    if notices := [{"level": "warning", "message": {"text": _escaped(text)}} for text in texts]:
        run["invocations"] = [{"executionSuccessful": True, "toolExecutionNotifications": notices}]
    return {"$schema": "https://json.schemastore.org/sarif-2.1.0.json", "version": "2.1.0", "runs": [run]}


def _rule(rule: Rule) -> dict[str, Any]:
    return {
        "id": rule.name,
        "shortDescription": {"text": shorten(_escaped(rule.summary), _MOST_DESCRIPTION)},
        "fullDescription": {"text": shorten(_escaped(rule.description), _MOST_DESCRIPTION)},
        "help": {"text": _escaped(rule_text(rule))},
        "defaultConfiguration": {"level": rule.severity, "enabled": rule.group is None},
    }


def _result(finding: Mapping[str, Any], rule_index: int) -> dict[str, Any]:
    region = {
        "startLine": finding["line"],
        "startColumn": finding["column"],
        "endLine": finding["end_line"],
        "endColumn": finding["end_column"],
    }
    file = {"uri": quote(os.fsencode(finding["path"])), "uriBaseId": "%SRCROOT%"}
    lines = filter(None, (finding["message"], finding["hint"]))
    return {
        "ruleId": finding["rule"],
        "ruleIndex": rule_index,
        "level": finding["severity"],
        "message": {"text": _escaped("\n".join(map(printable, lines)))},
        "locations": [{"physicalLocation": {"artifactLocation": file, "region": region}}],
    }


def _escaped(text: str) -> str:
    """Escape a SARIF message, in which single braces mark a placeholder and `[text](target)` a link."""
    doubled = text.replace("{", "{{").replace("}", "}}")
    return re.sub(r"[\\\[\]]", r"\\\g<0>", doubled) if "](" in text else doubled
