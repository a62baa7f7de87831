import json
import subprocess
import sys

import pytest

from proofpost.util import limits

FOOTER = '{{render_snippet("footer")}}'


def test_severities_ignores_and_strict(workspace):
    workspace.template("a", "{{items[0]}}")
    (rule,) = (found["rule"] for found in workspace.findings())
    workspace.run("lint")
    workspace.run("lint", "--strict", code=1)
    workspace.write({"proofpost.toml": f'[lint.severity]\n{rule} = "error"'})
    workspace.run("lint", code=1)
    workspace.template("a", "{{items[0]}}", lint={"ignore": [rule]})
    assert workspace.findings() == []


def test_faults_that_only_show_across_items(workspace):
    workspace.template("a")
    workspace.template("A")
    if len(list((workspace.path / "templates").iterdir())) == 1:
        pytest.skip("this disk ignores case")
    workspace.snippet("footer")
    found = [(f["path"], f["rule"]) for f in workspace.findings() if f["severity"] != "warning"]
    assert found == [
        ("snippets/footer/content.html", "unused-snippet"),
        ("templates/A/template.json", "duplicate-id"),
        ("templates/a/template.json", "duplicate-id"),
    ]


def test_conflict_markers_are_one_finding_and_arrows_are_none(workspace):
    workspace.template("a", "x\n<<<<<<< HEAD\n{{if a}}\n=======\n{{if b}}\n>>>>>>> main\n{{end}}")
    workspace.template("b", "Title\n=======\n>>>>>>> a deep quote\n<<<<<<<<<<<<")
    assert workspace.places() == [(2, 1, "merge-conflict")]


def test_a_flood_of_findings_is_cut_and_keeps_its_error(workspace):
    workspace.template("a", "{{items[0]}}\n" * 500 + "{{end}}")
    findings = workspace.findings()
    assert len(findings) == limits.FINDINGS_PER_FILE
    assert findings[-1]["severity"] == "error"
    assert "more findings in this file" in findings[-2]["hint"]


def test_fix_goes_on_past_the_limit_of_findings(workspace):
    workspace.template("a", "{{a or ‘b’}}\n" * 250, subject="{{a or “b”}}")
    workspace.run("lint", "--fix")
    assert workspace.read("templates/a/content.html") == "{{a or 'b'}}\n" * 250
    assert json.loads(workspace.read("templates/a/template.json"))["subject"] == '{{a or "b"}}'


def test_the_cache_never_changes_a_result(repo):
    repo.template("a", FOOTER + "{{if a && b}}{{end}}")
    steps = [
        {"snippets/foter/content.html": "x"},
        {"snippets/footer/content.html": "{{user.name}}"},
        {"templates/a/samples/one.json": "{}"},
        {"snippets/footer/content.html": "{{user.nick}}"},
        {"snippets/footer/content.html": None, "snippets/footer/content.txt": "x"},
        {"snippets/footer/content.txt": None},
        {"proofpost.toml": '[lint]\nexternal_snippets = ["footer"]'},
        {"templates/a/contnet.txt": "x"},
    ]
    results = set()
    for step in steps:
        repo.template("a", FOOTER if results else FOOTER + "{{if a && b}}{{end}}")
        repo.write(step)
        expected = repo.run("lint", "--no-cache", code=None).stdout
        assert [repo.run("lint", code=None).stdout for _ in range(2)] == [expected] * 2
        results.add(expected)
    assert len(results) == len(steps)


@pytest.mark.parametrize("git", [True, False])
def test_the_cache_survives_damage_and_stays_out_of_git_status(workspace, git):
    if git:
        workspace.git("init")
    workspace.template("a", "{{end}}")
    expected = workspace.findings()
    (cache,) = workspace.path.rglob("cache/lint-*")
    for damaged in (
        b"",
        b"\xff\0",
        cache.read_bytes()[:-9],
        cache.read_bytes().replace(b'"error"', b'"note"'),
    ):
        cache.write_bytes(damaged)
        assert workspace.findings() == expected
    workspace.git("init")
    assert workspace.git("status", "--porcelain") == "?? templates/"


def test_many_items_in_concurrent_processes_give_one_result(workspace):
    for number in range(200):
        workspace.template(f"t{number}", "{{end}}" if number % 50 == 0 else FOOTER)
    workspace.snippet("footer")
    command = [sys.executable, "-m", "proofpost", "lint", "--format", "json"]
    runs = [subprocess.Popen(command, cwd=workspace.path, stdout=subprocess.PIPE) for _ in range(3)]
    reports = [json.loads(run.communicate()[0])["findings"] for run in runs]
    assert reports == [workspace.findings("--no-cache")] * 3
    assert len(reports[0]) == 4


def test_a_clean_lint_imports_no_heavy_library(repo):
    repo.template("a")
    repo.write({"proofpost.toml": '[targets.a]\nprovider = "sparkpost"'})
    command = [sys.executable, "-X", "importtime", "-m", "proofpost", "lint"]
    log = subprocess.run(command, cwd=repo.path, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not imported & {"git", "httpx", "jsonschema", "liquid", "rich", "werkzeug", "tinycss2"}


def test_a_long_report_has_one_blank_line_after_each_finding(workspace):
    for name in "abc":
        workspace.template(name, "*|FNAME|*\n" * 70)
    *findings, counts, summary = workspace.run("lint").stdout.split("\n\n")
    places = [f"templates/{name}/content.html:{line}:1:" for name in "abc" for line in range(1, 71)]
    assert [finding.split(" ")[0] for finding in findings] == places
    assert counts == "By rule:\n    210  warning  foreign-syntax, in 3 files"
    assert summary == "Checked 3 templates: 210 warnings.\n"
