"""A user's folder, and the command as they would run it."""

import json
import subprocess
from pathlib import Path

from click.testing import CliRunner

from proofpost.cli import main

ROOT = Path(__file__).parents[1]
METADATA = {"subject": "Hello", "from": "hello@example.com"}


class Workspace:
    def __init__(self, path):
        self.path = path
        path.mkdir(parents=True, exist_ok=True)

    def write(self, files):
        """Text, bytes, or anything else as JSON, by path. None removes the file."""
        for name, content in files.items():
            file = self.path / name
            if content is None:
                file.unlink(missing_ok=True)
                continue
            if not isinstance(content, str | bytes):
                content = json.dumps(content, indent=2) + "\n"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content.encode() if isinstance(content, str) else content)

    def read(self, name):
        return (self.path / name).read_bytes().decode()

    def template(self, name, /, html="<p>Hello</p>", **metadata):
        folder = f"templates/{name}"
        self.write({f"{folder}/template.json": {**METADATA, **metadata}, f"{folder}/content.html": html})

    def snippet(self, name, html="<p>Bye</p>"):
        self.write({f"snippets/{name}/content.html": html})

    def git(self, *arguments):
        done = subprocess.run(["git", *arguments], cwd=self.path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def commit(self, message="Change"):
        self.git("add", "-A")
        self.git("commit", "--allow-empty", "-m", message)
        return self.git("rev-parse", "HEAD")

    def run(self, *arguments, code=0, **options):
        """Run proofpost here and check its exit code, unless `code` is None."""
        result = CliRunner().invoke(
            main, ["-C", str(self.path), *arguments], catch_exceptions=False, **options
        )
        assert code is None or result.exit_code == code, f"exit {result.exit_code}\n{result.output}"
        return result

    def findings(self, *arguments):
        result = self.run("lint", "--format", "json", *arguments, code=None)
        assert result.exit_code in (0, 1), result.output
        return json.loads(result.stdout)["findings"]

    def places(self, *arguments):
        """Every finding as (line, column, rule)."""
        return [(found["line"], found["column"], found["rule"]) for found in self.findings(*arguments)]
