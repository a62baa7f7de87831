"""Follows a page of the manual as its reader would. CONTRIBUTING.md lists what a page may say."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

_STEP = re.compile(
    r"^<!-- before: *(?P<before>.*?)-->|^```(?P<language>\w*)\n(?P<body>.*?)^```$", re.M | re.S
)
_FILE = re.compile(r"\b(?P<verb>[Ss]ave this as|[Aa]dd this to) `(?P<path>[^`]+)`")
_COMMAND = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.M)
_SERVER = re.compile(r"proofpost (sandbox|preview)\b(?!.*--export)")
_PORT = re.compile(r"\b(8025|4780)\b")


@dataclass(frozen=True)
class Difference:
    """A command whose output is not what the page shows between `start` and `end`."""

    command: str
    shown: str
    printed: str
    start: int
    end: int


def matches(shown, printed):
    """In what a page shows, "…" stands for any text within a line or, alone on a line, for any lines."""
    lines = [
        r"(?:.*\n)*?" if line.strip() == "…" else re.escape(line).replace("…", ".*") + "\n"
        for line in _lines(shown)
    ]
    return re.fullmatch("".join(lines), "".join(f"{line}\n" for line in _lines(printed))) is not None


def _lines(text):
    return [line.rstrip() for line in text.rstrip().splitlines()]


class Reader:
    """One shell, which keeps its folder and variables from each command to the next."""

    def __init__(self, home, account):
        self.home, self.folder = home, home / "work"
        self.folder.mkdir()
        self.variables = {
            **os.environ,
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "COLUMNS": "80",
            "PROOFPOST_BASE_URL": account,
            "SETUPS": str(Path(__file__).with_name("setups")),
        }
        self.ports, self.servers, self.commands = {}, [], 0

    def follow(self, page):
        """Yields each Difference. Anything else that goes wrong is an assertion."""
        try:
            for step in _STEP.finditer(page):
                lead = page[: step.start()].rstrip().rpartition("\n\n")[2].replace("\n", " ")
                if step["before"]:
                    self._must_succeed(step["before"])
                elif "<!-- not run:" in lead:
                    continue
                elif file := _FILE.search(lead):
                    self._write(file["path"], step["body"], append=file["verb"].lower() == "add this to")
                elif step["language"] == "sh":
                    self._must_succeed(step["body"])
                elif step["language"] == "console":
                    yield from self._compare(step["body"], step.start("body"))
        finally:
            for server in self.servers:
                os.killpg(server.pid, signal.SIGTERM)
                server.wait()

    def _write(self, path, text, append):
        file = self.folder / path
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(file.read_text("utf-8") + "\n" + text if append else text, "utf-8")

    def _must_succeed(self, script):
        code, printed = self._run(f"set -e\n{script}")
        assert code == 0, f"exit {code}:\n{script}\n{printed}"

    def _compare(self, block, offset):
        for step in _COMMAND.finditer(block):
            command, shown = step["command"], step["output"]
            if _SERVER.match(command):
                printed = self._serve(command, shown)
            else:
                code, printed = self._run(command)
                assert code == 0 or shown.strip(), f"exit {code}:\n{command}\n{printed}"
            if not matches(shown, printed):
                start, end = step.span("output")
                yield Difference(command, shown, printed, offset + start, offset + end)

    def _start(self, script, log):
        self.commands += 1
        with log.open("wb") as output:
            return subprocess.Popen(
                ["bash", "-c", _PORT.sub(self._free_port, script)],
                cwd=self.folder,
                env=self.variables,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def _run(self, script):
        log, state = self.home / "output", self.home / "variables"
        code = self._start(f"trap 'env -0 > \"{state}\"' EXIT\n{script}", log).wait(300)
        self.variables = dict(entry.split("=", 1) for entry in state.read_text().split("\0") if entry)
        self.folder = Path(self.variables["PWD"])
        return code, self._read(log)

    def _serve(self, command, shown):
        """Leaves the command running, as in a second terminal, once it has printed what is shown."""
        log = self.home / f"server-{len(self.servers)}"
        self.servers.append(self._start(f"exec {command}", log))
        deadline = time.monotonic() + 30
        while not matches(shown, self._read(log)) and time.monotonic() < deadline:
            assert self.servers[-1].poll() is None, self._read(log)
            time.sleep(0.05)
        return self._read(log)

    def _free_port(self, written):
        """Pages are followed at the same time, so none can have the port that it names."""
        if written[0] not in self.ports:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                self.ports[written[0]] = str(probe.getsockname()[1])
        return self.ports[written[0]]

    def _read(self, log):
        # A run's id is its time, so pages all show the same one.
        text = re.sub(r"\d{8}-\d{6}-\d{6}", "20261221-094307-018125", log.read_text("utf-8"))
        for written, used in self.ports.items():
            text = text.replace(f":{used}", f":{written}")
        return text
