import json
import threading

import pytest
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

SAMPLE = "templates/welcome/samples/ada.json"


@pytest.fixture
def project(workspace):
    workspace.template("welcome", "<p>Hello {{name}}</p>")
    workspace.write({SAMPLE: {"name": "Ada"}})
    return workspace


@pytest.fixture
def previewer(monkeypatch):
    """An empty account whose previewer gives a set answer, since the sandbox's always agrees."""
    state = {"requests": []}

    @Request.application
    def application(request):
        state["requests"].append((request.method, request.path))
        status, body = state["answer"] if request.method == "POST" else (200, {"results": []})
        return Response(json.dumps(body), status, mimetype="application/json")

    with make_server("127.0.0.1", 0, application, threaded=True) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("PROOFPOST_BASE_URL", f"http://127.0.0.1:{server.port}")
        monkeypatch.setenv("SPARKPOST_API_KEY", "test-key")
        yield state
        server.shutdown()


def test_agreement_needs_no_snapshots(project):
    output = project.run("test", "--remote", "--sandbox").stdout
    assert output == "Compared 1 sample with SparkPost (default): 1 alike.\n"


def test_a_difference_is_shown_and_nothing_is_stored(project, previewer):
    previewer["answer"] = 200, {"results": {"subject": "Hello", "html": "<p>Hello ADA</p>\r\n"}}
    output = project.run("test", "--remote", code=1).stdout
    assert f"different {SAMPLE}: html (- local, + SparkPost)" in output
    assert "\n-<p>Hello Ada</p>\n+<p>Hello ADA</p>\n" in output
    assert "subject" not in output
    writes = [request for request in previewer["requests"] if request[0] != "GET"]
    assert writes == [("POST", "/api/v1/utils/content-previewer")]


def test_a_refusal_of_what_renders_locally_is_a_difference(project, previewer):
    error = {"code": "3001", "message": "substitution language render error", "description": "no such thing"}
    previewer["answer"] = 422, {"errors": [error]}
    output = project.run("test", "--remote", code=1).stdout
    assert f"refused {SAMPLE}" in output and ": 1 refused." in output
    assert "no such thing" in output


def test_a_wrong_key_is_the_providers_failure(project, previewer):
    previewer["answer"] = 401, {"errors": [{"message": "Unauthorized."}]}
    assert "test-key" not in project.run("test", "--remote", code=3).output


def test_a_failure_on_both_sides_is_shown_at_its_place(project):
    project.template("welcome", "{{user.name}}")
    output = project.run("test", "--remote", "--sandbox", code=1).stdout
    assert "error[render-failure]" in output
    assert "refused" not in output


def test_the_accounts_snippets_are_named_as_a_cause(project):
    project.template("welcome", '{{render_snippet("footer")}}')
    project.snippet("footer")
    remote = ("test", "--remote", "--sandbox")
    assert 'snippet "footer" is missing from the account' in project.run(*remote, code=1).stdout
    project.run("sync", "--sandbox", "--publish", "--yes")
    assert "snippet" not in project.run(*remote).stdout
    project.snippet("footer", "<p>Farewell</p>")
    output = project.run(*remote, code=1).stdout
    assert 'snippet "footer" differs on the account' in output
    assert "\n-<p>Farewell</p>\n+<p>Bye</p>\n" in output


def test_a_target_without_templates_needs_no_key(workspace):
    workspace.write({"proofpost.toml": '[targets.news]\nprovider = "kit"', "snippets/a/content.txt": "Hi"})
    errors = workspace.run("test", "--remote", code=2).stderr
    assert "Skipped news" in errors
    assert "KIT_API_KEY" not in errors


def test_the_hint_about_snippets_reaches_the_same_account(project):
    targets = (
        '[targets.live]\nprovider = "sparkpost"\n[targets.trial]\nprovider = "sparkpost"\nsubaccount = 7\n'
    )
    project.write({"proofpost.toml": f'default_targets = ["live"]\n{targets}'})
    project.template("welcome", '<p>{{render_snippet("footer")}}</p>')
    project.snippet("footer", "Bye")
    flags = ("--target", "trial", "--sandbox")
    output = project.run("test", "--remote", *flags, code=1).stdout
    assert f"`proofpost sync --publish {' '.join(flags)}`" in output
    project.run("sync", "--publish", *flags)
    project.run("test", "--remote", *flags)
