"""Two clones at random: branches, amended commits, drafts, web edits, pulls and prunes."""

import itertools
import json
import re
import shutil

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.support import Workspace
from tests.sync.web import clone, profile, publish

TEMPLATES, SNIPPETS = ("a", "b"), ("s",)
ITEMS = st.sampled_from(TEMPLATES + SNIPPETS)
CLONES = st.sampled_from((0, 1))
WEB_MARK = re.compile(r"web\d+x")


def folder_of(name):
    return f"{'snippets' if name in SNIPPETS else 'templates'}/{name}"


class Team(RuleBasedStateMachine):
    """Every edit is a word of its own, so where each one has got to can be told from the text alone."""

    def __init__(self, web, folder):
        super().__init__()
        self.web, self.numbers = web, itertools.count()
        self.first = Workspace(folder / "first")
        self.edited, self.pulled = False, set()

    @initialize()
    def begin(self):
        self.first.git("init", "-b", "main")
        for name in TEMPLATES:
            self.first.template(name, self.body(name, "start"))
        self.first.template("keeper")
        self.first.snippet("s", "start")
        publish(self.first)
        self.clones = [self.first, clone(self.first, "second")]

    def body(self, name, word):
        return word + '{{render_snippet("s")}}' * (name == "a")

    def on_account(self):
        versions = [self.web.get(name, draft) for name in TEMPLATES for draft in (False, True)]
        return set(WEB_MARK.findall(json.dumps([versions, self.web.snippet("s")])))

    def delivered(self):
        shared = [(self.web.get(name) or {}).get("shared_with_subaccounts") for name in TEMPLATES]
        return [self.web.sandbox.sparkpost.sent(name, {}) for name in TEMPLATES], shared

    @rule(
        who=CLONES, name=ITEMS, extra=st.sampled_from(["", "name", "options", "shared"]), amend=st.booleans()
    )
    def commit(self, who, name, extra, amend):
        repo, number = self.clones[who], next(self.numbers)
        metadata = {
            "name": {"description": f"local{number}"},
            "options": {"options": {"transactional": number % 2 == 0}},
            "shared": {"shared_with_subaccounts": True},
        }.get(extra, {})
        if name in SNIPPETS:
            repo.snippet(name, f"local{number}")
        else:
            repo.template(name, self.body(name, f"local{number}"), **metadata)
        repo.git("add", "-A")
        repo.git("commit", "-m", "Edit", *["--amend"] * amend)

    @rule(who=CLONES, branch=st.sampled_from(["main", "feature"]))
    def switch(self, who, branch):
        repo = self.clones[who]
        repo.git("checkout", *([] if repo.git("branch", "--list", branch) else ["-b"]), branch)

    @rule(who=CLONES)
    def merge_the_other_clone(self, who):
        other = str(self.clones[1 - who].path)
        repo = self.clones[who]
        repo.git("fetch", other, "HEAD")
        repo.git("merge", "--allow-unrelated-histories", "-s", "ours", "-m", "Merge", "FETCH_HEAD")

    @rule(who=CLONES)
    def delete(self, who):
        shutil.rmtree(self.clones[who].path / folder_of("b"), ignore_errors=True)
        self.clones[who].commit()

    @rule(name=ITEMS, field=st.sampled_from(["html", "subject", "name"]), live=st.booleans())
    def web_edit(self, name, field, live):
        word = f"web{next(self.numbers)}x"
        if name in SNIPPETS:
            self.web.edit_snippet(name, word)
        elif name in self.web.ids():
            self.web.edit(name, publish=live, **{field: self.body(name, word) if field == "html" else word})
        self.edited = True

    @rule(who=CLONES, draft=st.booleans())
    def pull(self, who, draft):
        repo = self.clones[who]
        repo.run("pull", *["--draft"] * draft, code=None)
        for file in (*repo.path.glob("templates/*/*"), *repo.path.glob("snippets/*/*")):
            text = file.read_text()
            self.pulled.update(WEB_MARK.findall(text))
            file.write_text(re.sub(r"<{7} local\n(.*?)={7}\n.*?>{7} account\n", r"\1", text, flags=re.S))
        repo.commit()

    @rule(who=CLONES, mode=st.sampled_from(["", "", "--publish", "--publish --prune"]), fresh=st.booleans())
    def sync(self, who, mode, fresh):
        repo = self.clones[who]
        if fresh:
            repo = clone(repo, f"ci{next(self.numbers)}", "--single-branch")
        edits, delivered = self.on_account(), self.delivered()
        self.web.requests()
        result = repo.run("sync", *mode.split(), code=None)
        assert result.exit_code in (0, 1), result.output
        assert edits - self.pulled <= self.on_account(), f"a web edit was lost\n{result.output}"
        if not mode:
            assert self.delivered() == delivered, f"a draft sync changed live mail\n{result.output}"
            assert self.edited or result.exit_code == 0, f"a false conflict\n{result.output}"
        if result.exit_code == 0:
            self.web.requests()
            repo.run("sync", *mode.split())
        assert self.web.writes() == [], result.output


@pytest.mark.parametrize("switches", [0, 1])
def test_no_sequence_of_events_breaks_the_promise(open_web, tmp_path, switches):
    folders = (tmp_path / str(number) for number in itertools.count())
    run_state_machine_as_test(
        lambda: Team(open_web(profile(switches)), next(folders)),
        settings=settings(max_examples=8, stateful_step_count=25),
    )
