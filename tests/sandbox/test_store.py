import shutil

import pytest

from proofpost.errors import UsageError
from proofpost.sandbox import Sandbox
from tests.sandbox.calls import SNIPPETS, KitCalls, SparkPostCalls


@pytest.fixture
def state(tmp_path):
    return tmp_path / "kept" / "state.json"


@pytest.fixture
def killed(tmp_path, state, connect):
    """The files as a kill would leave them, after snippets a and b were made."""
    with Sandbox(tmp_path / "running" / state.name) as sandbox:
        api = connect(SparkPostCalls, sandbox)
        api.snippet("a")
        api.snippet("b")
        shutil.copytree(tmp_path / "running", state.parent, ignore=shutil.ignore_patterns("*.lock"))
    return state.with_name("state.json.log")


@pytest.fixture
def snippets(state, connect):
    def stored():
        with Sandbox(state) as sandbox:
            return connect(SparkPostCalls, sandbox).ids(SNIPPETS)

    return stored


def test_both_accounts_outlive_a_run_and_keys_do_not(state, connect):
    with Sandbox(state) as sandbox:
        api = connect(SparkPostCalls, sandbox, key="s3cret")
        api.enter("DP")
        api.snippet()
        api.delete(f"{SNIPPETS}/s")
        connect(KitCalls, sandbox, key="s3cret").made()
    with Sandbox(state) as sandbox:
        api, kit = connect(SparkPostCalls, sandbox), connect(KitCalls, sandbox)
        assert (api.bodies(), api.ids(SNIPPETS)) == (("draft", "live"), [])
        assert (kit.create().status_code, kit.made("Other")["id"]) == (422, 2)
    assert not any(b"s3cret" in file.read_bytes() for file in state.parent.iterdir())


def test_a_write_adds_a_line_and_leaves_the_file_alone(state, killed, snippets):
    assert (len(killed.read_bytes().splitlines()), b"snippets" in state.read_bytes()) == (2, False)
    assert snippets() == ["a", "b"]
    assert killed.read_bytes() == b""


def test_a_line_cut_short_by_a_kill_is_dropped(killed, snippets):
    killed.write_bytes(killed.read_bytes()[:-9])
    assert snippets() == snippets() == ["a"]


def test_deleting_the_file_starts_afresh(state, killed, snippets):
    state.unlink()
    assert snippets() == snippets() == []


def test_a_long_log_is_folded_in(state, connect, monkeypatch, snippets):
    monkeypatch.setattr("proofpost.sandbox.store._COMPACT_AFTER_BYTES", 1000)
    with Sandbox(state) as sandbox:
        api = connect(SparkPostCalls, sandbox)
        api.snippet()
        for _ in range(30):
            api.put(f"{SNIPPETS}/s", json={"name": "Again"})
        assert state.with_name("state.json.log").stat().st_size <= 1000
    assert snippets() == ["s"]


@pytest.mark.parametrize(
    "text", ["", "{", "[]", '{"format": 1}', '{"format": 1, "checksum": 0, "tables": {"kit/snippets": 1}}']
)
def test_a_damaged_file_is_named_and_left_alone(state, snippets, text):
    state.parent.mkdir()
    state.write_text(text)
    with pytest.raises(UsageError, match=r"state\.json: it is damaged"):
        snippets()
    assert (state.read_text(), list(state.parent.iterdir())) == (text, [state])


def test_a_damaged_log_is_named(killed, snippets):
    killed.write_bytes(b"nonsense\n" + killed.read_bytes())
    with pytest.raises(UsageError, match=r"state\.json\.log: it is damaged"):
        snippets()


def test_a_later_format_is_refused(state, snippets):
    state.parent.mkdir()
    state.write_text('{"format": 2}')
    with pytest.raises(UsageError, match="has format 2"):
        snippets()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_still_loads(state, killed, snippets, encoding):
    snippets()
    state.write_bytes(state.read_text().replace(", ", ",\r\n").encode(encoding))
    assert snippets() == ["a", "b"]


def test_one_sandbox_at_a_time(state, snippets):
    with Sandbox(state), pytest.raises(UsageError, match="another sandbox is using"):
        snippets()
    assert snippets() == []


def test_a_file_in_place_of_the_folder(state, snippets):
    state.parent.write_text("")
    with pytest.raises(UsageError, match="kept: it is not a folder"):
        snippets()
