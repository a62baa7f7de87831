"""Random team histories: two developers, a bare remote, web edits, and CI publishing over a bad network.

Each item is a set of slots, and each edit writes a value of its own, such as `dev7x` or `web8x`. So the text
alone tells where every edit has got to. PROOFPOST_HISTORIES sets how many histories are played.
"""

import itertools
import json
import os
import random
import re
import shutil
import socket
from contextlib import contextmanager
from unittest import mock

import pytest

from proofpost.sandbox import Fault
from tests.support import METADATA, Workspace
from tests.sync.web import clone

# Read at import, because each test starts with the PROOFPOST_ variables cleared.
HISTORIES = int(os.environ.get("PROOFPOST_HISTORIES", "5"))
SHARD = max(1, HISTORIES // 100)
STEPS = 18

FOLDERS = {"a": "templates/a", "s": "snippets/s"}
ENDINGS = {"a": 'app.example.com {{render_snippet("s")}}\n', "s": "app.example.com\n"}
LINES = ("price", "address", "hours", "phone")
VALUE = re.compile(r"(?:dev|web)\d+x")
CLASH = re.compile(r"<{7} local\n(.*?)={7}\n(.*?)>{7} account\n", re.S)
STAGING = """\
[targets.production]
provider = "sparkpost"
[targets.staging]
provider = "sparkpost"
any_branch = {any_branch}
id_suffix = "-staging"
replace = {{ "app.example.com" = "stage{number}.example.com" }}
"""
FAULTS = (Fault(handled=True), Fault(), Fault(503, "<html>Down</html>"), Fault(500, "{}", handled=True))


def slots_of(name):
    return (*LINES, "subject") if name == "a" else LINES


def body_of(state, ending=""):
    return "".join(f"<p>The {slot} is {state[slot]}</p>\n<hr id={slot}>\n" for slot in LINES) + ending


def ending_of(html):
    """What follows the slots. No edit touches it, and a staging target rewrites it."""
    return html.partition(f"<hr id={LINES[-1]}>\n")[2]


def state_of(html, subject=None):
    return {**dict(re.findall(r"The (\w+) is (.*)</p>", html)), **({"subject": subject} if subject else {})}


def read(repo, name):
    subject = json.loads(repo.read("templates/a/template.json"))["subject"] if name == "a" else None
    return state_of(repo.read(f"{FOLDERS[name]}/content.html"), subject)


def write(repo, name, state):
    repo.write({f"{FOLDERS[name]}/content.html": body_of(state, ENDINGS[name])})
    if name == "a":
        path = "templates/a/template.json"
        repo.write({path: {**json.loads(repo.read(path)), "subject": state["subject"]}})


def values_in(text):
    return set(VALUE.findall(str(text)))


class Target:
    """An account, and what the model knows of it. `arguments` choose it on the command line."""

    def __init__(self, web, arguments=(), suffix=""):
        self.web, self.arguments, self.suffix = web, arguments, suffix
        self.was_edited = False
        # Values that the account has held, that a pull has shown, and that the web copied from a commit.
        self.held, self.seen, self.copied = set(), set(), set()
        # The web's own values. One that was typed on another target comes here as a commit, like any other.
        self.typed = set()

    def html(self, name):
        return (self.web.snippet_html if name == "s" else self.web.html)(name + self.suffix)

    def read(self, name):
        subject = self.web.get(name + self.suffix)["content"]["subject"] if name == "a" else None
        return state_of(self.html(name), subject)

    def write(self, name, state):
        self.was_edited = True
        html = body_of(state, ending_of(self.html(name)))
        if name == "s":
            self.web.edit_snippet(name + self.suffix, html)
        else:
            self.web.edit(name + self.suffix, html=html, subject=state["subject"])

    def values(self):
        values = values_in([self.read(name) for name in FOLDERS])
        self.held |= values
        return values

    def unseen_edits(self):
        return (self.values() & self.typed) - self.seen


class Team:
    def __init__(self, seed, targets, folder):
        self.any_branch, self.is_staged = str(seed % 2 == 0).lower(), len(targets) > 1
        self.random, self.targets, self.numbers = random.Random(seed), targets, itertools.count()
        self.log = [f"history {seed}"]
        # The commit that made each value.
        self.commits = {}
        self.remote = Workspace(folder / "remote")
        self.remote.git("init", "--bare", "-b", "main")
        first = clone(self.remote, "ann")
        first.git("symbolic-ref", "HEAD", "refs/heads/main")
        first.write({"templates/a/template.json": METADATA})
        for name in FOLDERS:
            write(first, name, dict.fromkeys(slots_of(name), "as ever"))
        self.change_replace(first)
        first.commit()
        first.git("push", "-u", "origin", "main")
        self.developers = [first, clone(self.remote, "bob")]
        for target in targets:
            self.publish(first, target, faulty=False)

    def play(self):
        events = [self.commit, self.web_edit, self.copy_a_change, self.pull, self.push, self.publish]
        weights = (5, 1, 3, 3, 3, 2, 2 if self.is_staged else 0)
        for event in self.random.choices([*events, self.change_replace], weights, k=STEPS):
            event(self.random.choice(self.developers), self.random.choice(self.targets))
        # Whatever has happened, pulling and pushing leads to a publish that works.
        last = self.developers[0]
        for repo in reversed(self.developers):
            self.push(repo)
        for target in self.targets:
            self.pull(last, target)
            self.push(last)
            self.check(self.publish(last, target, faulty=False) == 0, "the team is stuck")

    def check(self, holds, fault):
        assert holds, "\n".join([fault, *self.log])

    def new_value(self, side):
        # Longer values pull harder on the choice of the closest version.
        number = next(self.numbers)
        return f"{side}{number}x" + "".join(f" w{number}n{n}" for n in range(self.random.randrange(4)))

    def commit(self, repo, _target):
        name = self.random.choice(list(FOLDERS))
        slots = self.random.sample(slots_of(name), self.random.randint(1, 3))
        changes = {slot: self.new_value("dev") for slot in slots}
        write(repo, name, {**read(repo, name), **changes})
        self.commits.update(dict.fromkeys(values_in(changes), repo.commit()))
        self.log.append(f"{repo.path.name} commits {name} {changes}")

    def change_replace(self, repo, _target=None):
        if self.is_staged:
            number = next(self.numbers)
            repo.write({"proofpost.toml": STAGING.format(any_branch=self.any_branch, number=number)})
            repo.commit()
            self.log.append(f"{repo.path.name} changes replace to stage{number}")

    def web_edit(self, _repo, target):
        name = self.random.choice(list(FOLDERS))
        self.edit(target, name, {self.random.choice(slots_of(name)): self.new_value("web")})

    def copy_a_change(self, repo, target):
        """Someone makes a change on the web that a developer has committed too, and perhaps another."""
        target.values()
        unpublished = [
            (name, slot, value)
            for name in FOLDERS
            for slot, value in read(repo, name).items()
            if value.startswith("dev") and not values_in(value) & target.held
        ]
        if unpublished:
            name, slot, value = self.random.choice(unpublished)
            other = {self.random.choice(slots_of(name)): self.new_value("web")}
            target.copied |= values_in(value)
            self.edit(target, name, {**(other if self.random.random() < 0.5 else {}), slot: value})

    def edit(self, target, name, changes):
        target.write(name, {**target.read(name), **changes})
        target.typed |= {value for value in values_in(changes) if value.startswith("web")}
        target.values()
        self.log.append(f"the web edits {name} {changes}")

    def push(self, repo, _target=None):
        """Where Git finds a clash, the developer chooses one side."""
        repo.git("pull", self.random.choice(["--rebase", "--no-rebase"]), "--no-edit", "-X", "ours")
        repo.git("push")
        self.log.append(f"{repo.path.name} pushes {[read(repo, name) for name in FOLDERS]}")

    def pull(self, repo, target):
        unseen, before = target.unseen_edits(), {name: read(repo, name) for name in FOLDERS}
        result = repo.run("pull", *target.arguments, code=None)
        if "run `git fetch` and pull again" in result.output:
            repo.git("reset", "--hard")
            repo.git("fetch")
            result = repo.run("pull", *target.arguments, code=None)
        self.log.append(f"{repo.path.name} pulls into {before}: {result.output}")
        files = {path: repo.read(path) for path in repo.git("ls-files").splitlines()}
        self.check(result.exit_code == any(map(CLASH.search, files.values())), "the exit code is wrong")
        self.check(unseen <= values_in(files), f"the pull left out a web edit of {unseen}")
        endings = {name: ending_of(repo.read(f"{path}/content.html")) for name, path in FOLDERS.items()}
        self.check(endings == ENDINGS, f"the pull changed production's values to {endings}")
        target.seen |= unseen
        repo.write({path: CLASH.sub(r"\1", text) for path, text in files.items()})
        for name in FOLDERS:
            after = read(repo, name)
            for slot, value in before[name].items():
                is_unpublished = value.startswith("dev") and not values_in(value) & target.held
                if is_unpublished and after[slot] != value:
                    self.check(self.looks_published(target, name, slot, value), f"the pull undid {value}")
        side = self.random.choice([r"\1", r"\2"])
        repo.write({path: CLASH.sub(side, text) for path, text in files.items()})
        repo.commit()

    def looks_published(self, target, name, slot, value):
        """The one limit: the web rewrote a pushed commit's slot, and also repeated another pushed commit.

        Files, history and account are then just as if both commits had been published before the edit.
        """
        account, pushed = target.read(name), values_in(self.remote.git("log", "-p", "main"))
        (own,) = values_in(value)
        repeated = {self.commits[copy] for copy in values_in(account) & target.copied & pushed}
        # A colleague may have pulled the web's words and pushed them, unknown to this clone.
        is_rewritten = account[slot].startswith("web") or bool(values_in(account[slot]) - pushed)
        return own in pushed and is_rewritten and bool(repeated - {self.commits[own]})

    def publish(self, _repo, target, faulty=True):
        ci = clone(self.remote, "ci")
        unseen = target.unseen_edits() if target.was_edited else set()
        others = [(other, name, other.html(name)) for other in self.others(target) for name in FOLDERS]
        with self.network(target, self.random.choice([0, 0.1, 0.3]) if faulty else 0):
            result = ci.run("sync", "--publish", "--concurrency", "1", *target.arguments, code=None)
        self.log.append(f"CI publishes: {result.output}")
        self.check(all(other.html(name) == html for other, name, html in others), "another target changed")
        self.check(unseen <= target.values(), f"the publish lost a web edit of {unseen}")
        self.check(result.exit_code in (0, 3) or target.was_edited, "a false conflict")
        if result.exit_code == 0:
            self.check(all(target.read(name) == read(ci, name) for name in FOLDERS), "a commit is not live")
            self.check(ending_of(target.html("a")) == self.ending_for(target, ci), "a value is not replaced")
            target.was_edited = False
        shutil.rmtree(ci.path)
        return result.exit_code

    def others(self, target):
        return [other for other in self.targets if other is not target and other.html("a")]

    def ending_for(self, target, repo):
        host = re.search(r"stage\d+", repo.read("proofpost.toml"))[0] if target.suffix else "app"
        return ENDINGS["a"].strip().replace("app", host).replace('"s"', f'"s{target.suffix}"')

    @contextmanager
    def network(self, target, rate):
        """Loses replies and gives server errors at this rate. After one, connections may be refused."""
        faults, connect, refusals = random.Random(self.random.random()), socket.create_connection, []

        def intercept(_exchange):
            if faults.random() >= rate:
                return None
            refusals[:] = range(faults.choice([0, 0, 1, 4]))
            return faults.choice(FAULTS)

        def connect_or_be_refused(address, *arguments, **options):
            if refusals:
                refusals.pop()
                address = closed.getsockname()
            return connect(address, *arguments, **options)

        target.web.sandbox.intercept = intercept
        with socket.socket() as closed, mock.patch("socket.create_connection", connect_or_be_refused):
            # Nothing listens on this port.
            closed.bind(("127.0.0.1", 0))
            yield
        target.web.sandbox.intercept = None


@pytest.mark.parametrize("first", range(0, HISTORIES, SHARD))
def test_no_history_loses_a_web_edit_or_a_commit(open_web, tmp_path, first):
    for seed in range(first, min(first + SHARD, HISTORIES)):
        Team(seed, [Target(open_web({}))], tmp_path / str(seed)).play()


@pytest.mark.parametrize("first", range(0, HISTORIES // 2, SHARD))
def test_nor_does_one_with_staging_on_the_same_account(open_web, tmp_path, first):
    for seed in range(first, min(first + SHARD, HISTORIES // 2)):
        web = open_web({})
        targets = [Target(web, ("--target", "production")), Target(web, ("--target", "staging"), "-staging")]
        Team(seed, targets, tmp_path / str(seed)).play()
