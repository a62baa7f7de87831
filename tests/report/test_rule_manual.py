import json
import subprocess
import sys

import pytest

from proofpost.linting.registry import all_rules
from proofpost.report.rule_manual import rules_text
from tests.support import METADATA, ROOT

every_rule = pytest.mark.parametrize("rule", all_rules().values(), ids=all_rules())


def severities(workspace, rule, example):
    """Lint an example as `findings.Example` lays it out, and give the severities of the rule's findings."""
    files, own = {}, {}
    for name, content in ({"content.html": example} if isinstance(example, str) else example).items():
        is_own = name.startswith("samples/") or ("/" not in name and name != "proofpost.toml")
        (own if is_own else files)[name] = content
    if own:
        filled = {"template.json": METADATA, "content.html": "<p>Hello</p>", **own}
        files |= {f"templates/welcome/{name}": content for name, content in filled.items()}
    if rule.group and "select" not in (config := files.get("proofpost.toml", "")):
        before, _, after = config.partition("[lint]\n")
        files["proofpost.toml"] = f'{before}\n[lint]\nselect = ["{rule.group}"]\n{after}'
    workspace.write(files)
    findings = []
    if any(name.startswith("source.") for name in own):
        findings = json.loads(workspace.run("build", "--format", "json", code=None).stdout)["findings"]
    # Only `build` can report what keeps an item from its first build.
    if rule.name not in ("build-failure", "translation-tags"):
        findings = workspace.findings("--no-cache")
    return {found["severity"] for found in findings if found["rule"] == rule.name}


@every_rule
def test_the_failing_example_gives_the_rule(workspace, rule):
    assert severities(workspace, rule, rule.failing) == {rule.severity}


@every_rule
def test_the_passing_example_does_not(workspace, rule):
    assert severities(workspace, rule, rule.passing) == set()


def test_the_page_is_current():
    page = subprocess.run(
        [sys.executable, "-m", "proofpost.report.rule_manual"], capture_output=True, check=True
    )
    assert page.stdout.decode() == (ROOT / "docs/reference/rules.md").read_text(encoding="utf-8"), (
        "run `make docs`"
    )


def test_the_list_has_a_line_for_every_rule(workspace):
    lines = workspace.run("rules").stdout.split("\n")
    rows = sorted(tuple(line.split()[:2]) for line in lines if line.startswith("  "))
    assert rows == sorted((rule.name, rule.severity) for rule in all_rules().values())


def test_a_group_lists_its_rules(workspace):
    title, *rows = workspace.run("rules", "accessibility").stdout.splitlines()
    assert title == 'With `select = ["accessibility"]`:'
    assert {row.split()[0] for row in rows} == {
        r.name for r in all_rules().values() if r.group == "accessibility"
    }


def test_a_rule_is_explained_with_its_examples(workspace):
    text = workspace.run("rules", "invalid-encoding").stdout
    assert text.startswith(
        "invalid-encoding: error; cannot be ignored or made less severe\n\nA file is not UTF-8"
    )
    assert text.endswith(
        "Fails:\n  content.html\n    <p>Caf\\xe9</p>\n\nPasses:\n  content.html\n    <p>Café</p>\n"
    )


def test_a_misspelt_rule_gets_the_nearest(workspace):
    assert 'Did you mean "missing-snippet"?' in workspace.run("rules", "missing-snipet", code=2).stderr


def test_a_terminal_gets_the_same_words_within_its_width():
    rules = all_rules().values()
    narrow = rules_text(rules, 80)
    assert max(map(len, narrow.split("\n"))) <= 80
    assert "".join(narrow.split()) == "".join(rules_text(rules).split())
