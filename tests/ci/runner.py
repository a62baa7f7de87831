"""As much of a GitHub runner as action.yml needs, and a local stand-in for the comment API."""

import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

import yaml
from werkzeug import Request, Response

from tests.support import ROOT

ACTION = yaml.safe_load((ROOT / "action.yml").read_text(encoding="utf-8"))
TOKEN = "token-for-comments"


def commands_in(log):
    """The (name, properties, message) of each workflow command that a runner would obey."""
    commands, resume = [], None
    for line in re.split(r"\r\n|\r|\n", log):
        match = re.match(r"\s*::([\w-]+) ?(.*?)::(.*)", line) or re.search(r"##\[([\w-]+) ?(.*?)\](.*)", line)
        if match and resume:
            resume = None if match[1] == resume else resume
        elif match and match[1] == "stop-commands":
            resume = match[3]
        elif match:
            pairs = (pair.split("=", 1) for pair in match[2].split(",") if pair)
            commands.append((match[1], {name: unquote(text) for name, text in pairs}, unquote(match[3])))
    assert resume is None, "commands were left stopped"
    return commands


@dataclass
class Run:
    code: int = 0
    log: str = ""
    summary: str = ""
    outputs: dict = field(default_factory=dict)
    artifacts: dict = field(default_factory=dict)

    def messages(self, level):
        return [message for name, _, message in commands_in(self.log) if name == level]


def run_action(checkout, inputs, *, event=None, env=None, action_path=None):
    """Without an `action_path` to install from, this interpreter stands for what the first step installs."""
    assert inputs.keys() <= ACTION["inputs"].keys()
    temp = checkout.parent / "runner temp"
    temp.mkdir(exist_ok=True)
    (temp / "event.json").write_text(json.dumps(event or {}))
    context = {"github.token": TOKEN, "steps.install.outputs.python": sys.executable}

    def evaluate(text):
        return re.sub(r"\$\{\{ (\S+) \}\}", lambda match: context.get(match[1], ""), str(text))

    for name, declared in ACTION["inputs"].items():
        context[f"inputs.{name}"] = inputs.get(name, evaluate(declared["default"]))
    job = {
        **os.environ,
        "GITHUB_ACTIONS": "true",
        "GITHUB_ACTION_PATH": str(action_path or ROOT),
        "GITHUB_EVENT_PATH": str(temp / "event.json"),
        "GITHUB_REPOSITORY": "acme/emails",
        "RUNNER_OS": "Linux",
        "RUNNER_TEMP": str(temp),
        **(env or {}),
    }
    run = Run()
    for step in ACTION["runs"]["steps"]:
        if "uses" in step:
            if context.get(re.fullmatch(r"always\(\) && (\S+) != ''", step["if"])[1]):
                files = Path(evaluate(step["with"]["path"])).rglob("*")
                kind = evaluate(step["with"]["name"]).split("-")[1]
                run.artifacts[kind] = sorted(file for file in files if file.is_file())
        elif not run.code and (action_path or step["id"] != "install"):
            own = {name: evaluate(value) for name, value in step["env"].items()}
            outputs = _run_step(step["run"], checkout, {**job, **own}, run)
            context |= {f"steps.{step['id']}.outputs.{name}": value for name, value in outputs.items()}
    run.outputs = {name: evaluate(declared["value"]) for name, declared in ACTION["outputs"].items()}
    return run


def _run_step(script, checkout, environment, run):
    folder = Path(tempfile.mkdtemp(dir=environment["RUNNER_TEMP"]))
    for name, text in {"script": script, "output": "", "summary": ""}.items():
        (folder / name).write_text(text)
    done = subprocess.run(
        ["bash", "--noprofile", "--norc", "-eo", "pipefail", folder / "script"],
        cwd=checkout,
        env={**environment, "GITHUB_OUTPUT": folder / "output", "GITHUB_STEP_SUMMARY": folder / "summary"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    run.code = done.returncode
    run.log += done.stdout.decode()
    run.summary += (folder / "summary").read_bytes().decode()
    entries = re.findall(
        r"(?m)^([\w-]+)(?:=(.*)|<<(.+)\n((?s:.*?))\n\3)$", (folder / "output").read_text("utf-8")
    )
    return {name: line or lines for name, line, _, lines in entries}


class CommentApi:
    """The comments of pull request 7. `answer`, where set, is the reply to every request."""

    def __init__(self):
        self.comments, self.requests, self.answer = [], [], None
        self.author = {"login": "github-actions[bot]", "type": "Bot"}

    def add(self, body, author):
        self.comments.append({"id": len(self.comments), "body": body, "user": author})
        return self.comments[-1]

    @Request.application
    def __call__(self, request):
        self.requests.append(f"{request.method} {request.path}")
        if self.answer:
            return self.answer
        if request.headers.get("Authorization") != f"Bearer {TOKEN}":
            return Response(status=401)
        if request.method != "GET" and len(request.json["body"]) > 65_536:
            return Response(status=422)
        route = self.requests[-1].replace("/api/v3", "").replace("/repos/acme/emails/issues", "")
        if route == "GET /7/comments":
            size, page = int(request.args.get("per_page", 30)), int(request.args.get("page", 1))
            return Response(json.dumps(self.comments[size * (page - 1) : size * page]))
        if route == "POST /7/comments":
            return Response(json.dumps(self.add(request.json["body"], self.author)), 201)
        if route.startswith("PATCH /comments/"):
            self.comments[int(route.split("/")[-1])].update(request.json)
            return Response("{}")
        if route == "GET /user" and self.author["type"] == "User":
            return Response(json.dumps(self.author))
        return Response(status=403)
