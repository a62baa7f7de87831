import os
import subprocess
import sys

import yaml

from tests.support import ROOT, Workspace


def test_the_real_pre_commit_guards_a_project_in_a_subfolder(source, repo, tmp_path, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "pre-commit"))
    monkeypatch.setenv("PIP_COMPILE", "0")
    hooks = [
        {"id": "proofpost-lint"},
        {"id": "proofpost-fix", "args": ["-C", "emails"]},
        {"id": "proofpost-test"},
        {"id": "proofpost-lint-loose", "files": "^old/"},
    ]
    config = {"repos": [{"repo": str(source.path), "rev": source.git("rev-parse", "HEAD"), "hooks": hooks}]}
    repo.write({".pre-commit-config.yaml": yaml.safe_dump(config)})
    subprocess.run([sys.executable, "-m", "pre_commit", "install"], cwd=repo.path, check=True)
    emails = Workspace(repo.path / "emails")
    body = "<p>Hello {{name or 'friend'}}</p>{{render_snippet('footer')}}"
    emails.template("welcome", body)
    emails.snippet("footer")
    emails.write({"templates/welcome/samples/ada.json": {"name": "Ada"}})
    emails.run("test", "--update")
    repo.commit("A good commit passes every hook")

    def refusal(changes, hook):
        repo.git("restore", "--staged", "--worktree", ".")
        emails.write(changes)
        repo.git("add", "-A")
        others = ",".join(other["id"] for other in hooks if other["id"] != hook)
        environment = {**os.environ, "SKIP": others}
        done = subprocess.run(
            ["git", "commit", "-m", "Bad"], cwd=repo.path, env=environment, capture_output=True
        )
        assert done.returncode == 1
        return done.stderr.decode()

    html = "templates/welcome/content.html"
    assert f"emails/{html}:1:1: error[syntax-error]" in refusal({html: "{{if vip}}" + body}, "proofpost-lint")
    assert "error[missing-snippet]" in refusal({"snippets/footer/content.html": None}, "proofpost-lint")
    assert "Goodbye" in refusal({html: body.replace("Hello", "Goodbye")}, "proofpost-test")
    assert "Fixed" in refusal({html: body.replace("'friend'", "‘friend’")}, "proofpost-fix")
    assert emails.read(html) == body
    assert "old/a.html:1:1: error[syntax-error]" in refusal(
        {"../old/a.html": "{{end}}"}, "proofpost-lint-loose"
    )


def test_the_build_hook_builds_mjml_and_stops_the_commit_that_it_changed(source, repo, tmp_path, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "pre-commit"))
    monkeypatch.setenv("PIP_COMPILE", "0")
    hooks = [{"id": "proofpost-build"}]
    config = {"repos": [{"repo": str(source.path), "rev": source.git("rev-parse", "HEAD"), "hooks": hooks}]}
    layout = "<mjml><mj-body>[% block body %][% endblock %]</mj-body></mjml>"
    repo.write({".pre-commit-config.yaml": yaml.safe_dump(config), "layouts/base.mjml": layout})
    repo.run("init")
    repo.run("new", "template", "a", "--layout", "base")
    repo.run("build")
    repo.commit()
    subprocess.run([sys.executable, "-m", "pre_commit", "install"], cwd=repo.path, check=True)
    repo.write({"layouts/base.mjml": layout.replace("<mj-body>", '<mj-body background-color="#abcdef">')})
    assert (
        subprocess.run(["git", "commit", "-am", "Colour"], cwd=repo.path, capture_output=True).returncode == 1
    )
    assert "#abcdef" in repo.read("templates/a/content.html")
    repo.commit()


def test_this_projects_own_configuration_is_valid():
    command = [sys.executable, "-m", "pre_commit", "validate-config", ROOT / ".pre-commit-config.yaml"]
    assert subprocess.run(command).returncode == 0
