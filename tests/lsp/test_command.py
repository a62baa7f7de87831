"""The command as a process: in a real editor, without its extra, and beside the other commands."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from proofpost.cli import COMMANDS


def python(code, **options):
    return subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=120, **options
    )


@pytest.mark.skipif(not shutil.which("nvim"), reason="Neovim is not installed")
def test_neovim_shows_repairs_completes_and_follows(workspace, tmp_path):
    workspace.template("a", "<p>One\u2028two</p>\r\n😀 {{render_snippet('foter')}}\r\n")
    workspace.snippet("footer")
    workspace.write({"templates/a/samples/default.json": {"customer": {"city": "Köln"}}})
    homes = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CACHE", "CONFIG", "DATA", "STATE")}
    script = Path(__file__).with_name("neovim.lua")
    done = subprocess.run(
        ["nvim", "--headless", "-n", "-u", "NONE", "templates/a/content.html", "-S", script],
        cwd=workspace.path,
        env={**os.environ, **homes, "PYTHON": sys.executable},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=180,
    )
    assert json.loads(done.stdout) == {
        "opened": [["missing-snippet", "render_snippet('foter')"]],
        "edited": [["syntax-error", "&&"]],
        "repaired": [],
        "line": "😀😀 é {{if customer.city and 1}}{{render_snippet('footer')}}{{end}}",
        "hover": '```text\ndefault: "Köln"\n```\n',
        "completion": "city",
        "definition": "snippets/footer/content.html",
    }


def test_without_the_extra_it_says_what_to_install():
    hide = "import sys; sys.modules.update(pygls=None, lsprotocol=None)"
    done = python(f"{hide}; from proofpost.cli import main; main(['lsp'])")
    assert (done.returncode, done.stdout) == (2, "")
    assert "Install proofpost[lsp]" in done.stderr


def test_no_other_command_imports_pygls(workspace):
    workspace.template("a")
    runs = [["--help"], ["lint"], *([name, "--help"] for name in COMMANDS)]
    code = f"import sys; from proofpost.cli import main; [main(run, standalone_mode=False) for run in {runs}]"
    done = python(
        f"{code}; print({{'pygls', 'lsprotocol', 'click'}} & sys.modules.keys())", cwd=workspace.path
    )
    assert done.stdout.splitlines()[-1] == "{'click'}"


def test_it_ends_when_the_editor_goes_away():
    done = python("from proofpost.cli import main; main(['lsp', '--stdio'])", stdin=subprocess.DEVNULL)
    assert (done.returncode, done.stdout, done.stderr) == (1, "", "")
