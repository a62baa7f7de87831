import json

from proofpost.report import sarif

BROKEN = '<p>😀 {{render_snippet("gone")}}</p>'


def run_of(workspace, *arguments, code=1):
    log = json.loads(workspace.run("lint", "--format", "sarif", *arguments, code=code).stdout)
    assert log["version"] == "2.1.0" and log["$schema"].endswith("sarif-2.1.0.json")
    (run,) = log["runs"]
    return run


def location(result):
    return result["locations"][0]["physicalLocation"]


def test_a_result_has_an_encoded_path_from_the_top_and_a_region_in_characters(repo):
    repo.template("a", BROKEN)
    (repo.path / "é mails").mkdir()
    (repo.path / "templates").rename(repo.path / "é mails/templates")
    run = run_of(repo, "-C", "é mails/templates")
    (result,), (finding,) = run["results"], repo.findings()
    assert run["columnKind"] == "unicodeCodePoints"
    assert run["tool"]["driver"]["rules"][result["ruleIndex"]]["id"] == result["ruleId"] == "missing-snippet"
    assert result["level"] == "error"
    assert location(result)["artifactLocation"]["uri"] == "%C3%A9%20mails/templates/a/content.html"
    assert location(result)["region"] == {
        "startLine": 1,
        "startColumn": finding["column"],
        "endLine": 1,
        "endColumn": finding["end_column"],
    }


def test_a_link_is_followed_to_the_file_that_github_shows(repo):
    repo.template("a", None)
    repo.write({"shared/body.html": BROKEN})
    (repo.path / "templates/a/content.html").symlink_to("../../shared/body.html")
    assert [location(r)["artifactLocation"]["uri"] for r in run_of(repo)["results"]] == ["shared/body.html"]


def test_every_rule_has_the_texts_that_code_scanning_requires(workspace):
    workspace.template("a")
    run = run_of(workspace, code=0)
    assert run["results"] == [] and len(run["tool"]["driver"]["rules"]) > 10
    for rule in run["tool"]["driver"]["rules"]:
        assert 0 < len(rule["shortDescription"]["text"]) <= len(rule["fullDescription"]["text"]) <= 1024
        assert rule["help"]["text"]


def test_users_text_is_neither_a_placeholder_nor_a_link(workspace):
    workspace.template("a")
    workspace.write({"templates/a/{0} [a](1)": ""})
    (result,) = run_of(workspace, code=0)["results"]
    assert result["message"]["text"].startswith('"{{0}} \\[a\\](1)" is not part of the layout')


def test_over_the_limit_the_gravest_are_kept(workspace, monkeypatch):
    monkeypatch.setattr(sarif, "MOST_RESULTS", 1)
    workspace.template("b", BROKEN)
    workspace.write({"templates/a.txt": ""})
    run = run_of(workspace)
    assert [result["level"] for result in run["results"]] == ["error"]
    assert (
        run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"] == "Findings left out: 1."
    )
