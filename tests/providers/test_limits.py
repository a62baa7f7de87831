"""Past a limit, either language gives one clear finding."""

import subprocess
import sys

import pytest

from proofpost.util import limits
from tests.providers.kit.support import CONFIG


def messages(workspace):
    return [found["message"] for found in workspace.findings() if found["severity"] == "error"]


@pytest.fixture(params=["sparkpost", "kit"])
def write(request, workspace):
    if request.param == "sparkpost":
        return lambda body: workspace.template("a", body)
    return lambda body: workspace.write({"proofpost.toml": CONFIG, "snippets/a/content.txt": body})


def test_the_longest_tag(workspace, write):
    fits = "address" + "[1]" * (limits.TOKENS_PER_TAG // 3)
    write("{{ " + fits + " }}")
    assert messages(workspace) == []
    write("{{ " + fits + "[1] }}")
    assert messages(workspace) == ["this tag has more than 50,000 words and symbols"]


def test_too_many_tags(workspace, write):
    write("{{a}}" * (limits.TAGS_PER_TEXT + 1))
    assert messages(workspace) == ["this text has more than 1,200,000 tags"]
    assert "stray-braces" not in {found["rule"] for found in workspace.findings()}


def test_a_flood_of_warnings_is_cut_short_and_hides_no_error(workspace):
    workspace.template("a", "{{a-b}}" * 3000 + '{{render_snippet("gone")}}')
    assert messages(workspace) == ['there is no snippet "gone"']
    assert sum("At least 901 more findings" in found["hint"] for found in workspace.findings()) == 1


@pytest.mark.parametrize("expression", ["#s", "s + 1", "s < s", "s == s", "#(s .. s)"])
def test_work_on_a_long_string_costs_steps(workspace, expression):
    workspace.template("a", "{{each xs}}{{" + expression + "}}{{end}}")
    workspace.write({"templates/a/samples/big.json": {"xs": [1] * 200, "s": "1" * 1_000_000}})
    assert messages(workspace) == ['with the sample "big", rendering takes more than 1,000,000 steps']


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_running_out_of_memory_is_a_finding(workspace):
    workspace.template("a", "x")
    workspace.write({"templates/a/samples/big.json": '{"a": [' + "[]," * 4_000_000 + "[]]}"})
    workspace.template("b", "{{a b}}")
    command = ["sh", "-c", 'ulimit -v 200000; exec "$0" -m proofpost lint', sys.executable]
    result = subprocess.run(
        command, cwd=workspace.path, capture_output=True, text=True, timeout=60, check=False
    )
    assert result.returncode == 1
    assert "templates/a:1:1: error[unreadable-file] there is not enough memory" in result.stdout
    assert "templates/b/content.html:1:5: error[syntax-error]" in result.stdout
