import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofpost.snapshots.store import comparable

ITEM = "templates/welcome"
HTML = f"{ITEM}/snapshots/ada.snap1.html"


@pytest.fixture
def project(workspace):
    workspace.template(
        "welcome", '<p>Café {{name}}</p>\n{{render_snippet("footer")}}\n', subject="Hi {{name}}"
    )
    workspace.snippet("footer")
    workspace.write({f"{ITEM}/content.txt": "Hi {{name}}", f"{ITEM}/samples/ada.json": {"name": "Ada"}})
    return workspace


@pytest.fixture
def recorded(project):
    project.run("test", "--update")
    return project


def stored(project):
    return {file.name: file.read_text("utf-8") for file in (project.path / ITEM / "snapshots").iterdir()}


def test_a_missing_snapshot_fails_and_writes_nothing(project):
    output = project.run("test", code=1).stdout
    assert f"missing {HTML}" in output
    assert "proofpost test --update" in output
    assert not (project.path / ITEM / "snapshots").exists()


def test_update_writes_each_part_as_it_is(recorded):
    assert stored(recorded) == {
        "ada.snap1.subject.txt": "Hi Ada\n",
        "ada.snap1.html": "<p>Café Ada</p>\n<p>Bye</p>\n",
        "ada.snap1.txt": "Hi Ada\n",
    }
    assert recorded.run("test").stdout == "Checked 3 snapshots of 1 sample: 3 passed.\n"
    assert recorded.run("test", "--update").stdout == "Checked 3 snapshots of 1 sample: 3 unchanged.\n"
    assert recorded.findings() == []


def test_a_change_through_a_snippet_shows_as_a_diff(recorded):
    recorded.snippet("footer", "<p>Farewell</p>")
    output = recorded.run("test", code=1).stdout
    assert f"changed {HTML}" in output
    assert "\n-<p>Bye</p>\n+<p>Farewell</p>\n" in output
    assert "2 passed, 1 changed" in output
    assert f"updated {HTML}" in recorded.run("test", "--update").stdout
    recorded.run("test")


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip("\n").encode(),
        lambda text: (text + "\n").encode(),
    ],
    ids=["crlf", "bom", "utf-16", "no final newline", "extra newline"],
)
def test_snapshots_survive_checkouts_and_editors(recorded, resave):
    recorded.write({HTML: resave(recorded.read(HTML))})
    assert "3 passed" in recorded.run("test").stdout


@pytest.mark.parametrize("name", ["a\r\nb\r", "\0\0\0\0\0\0", "\ufeff", "x\n\n", "\x1b$B", ""])
def test_any_rendering_matches_its_own_snapshot(project, name):
    project.write({f"{ITEM}/content.txt": "{{name}}", f"{ITEM}/samples/ada.json": {"name": name}})
    project.run("test", "--update")
    assert "3 passed" in project.run("test").stdout


@given(st.text(st.characters() | st.sampled_from("\r\n\0\ufeff\ud800")))
def test_the_stored_form_is_stable(text):
    assert comparable((comparable(text) + "\n").encode().decode()) == comparable(text)


def test_trimmed_spaces_are_named(project):
    project.write({f"{ITEM}/content.txt": "-- \nAda"})
    project.run("test", "--update")
    project.write({f"{ITEM}/snapshots/ada.snap1.txt": "--\nAda\n"})
    assert "Only spaces at the ends of lines differ" in project.run("test", code=1).stdout


def test_stale_snapshots_fail_and_only_they_are_removed(recorded):
    others = {"notes.txt": "mine", "ada.html": "mine", "ada.snap1.png": "mine"}
    recorded.write({f"{ITEM}/snapshots/{name}": text for name, text in others.items()})
    recorded.write({f"{ITEM}/samples/ada.json": None})
    assert f"stale {HTML}" in recorded.run("test", code=1).stdout
    assert "3 removed" in recorded.run("test", "--update").stdout
    assert stored(recorded) == others


def test_a_part_that_is_gone_is_stale(recorded):
    recorded.write({f"{ITEM}/content.txt": None})
    assert f"stale {ITEM}/snapshots/ada.snap1.txt" in recorded.run("test", code=1).stdout


def test_snapshots_of_a_deleted_item_are_stale(recorded):
    recorded.write({"templates/gone/snapshots/a.snap1.html": "old"})
    recorded.run("test", "welcome")
    assert "stale templates/gone/snapshots/a.snap1.html" in recorded.run("test", code=1).stdout
    recorded.run("test", "--update")
    assert not (recorded.path / "templates/gone/snapshots").exists()


@pytest.mark.parametrize(
    ("file", "content", "rule"),
    [
        ("content.html", "{{user.name}}", "render-failure"),
        ("content.html", "{{if a}}", "syntax-error"),
        ("content.html", b"\xe9", "invalid-encoding"),
        ("samples/ada.json", "{", "invalid-json"),
        ("template.json", "{", "invalid-json"),
    ],
)
def test_a_fault_fails_and_keeps_the_last_good_snapshots(recorded, file, content, rule):
    before = stored(recorded)
    recorded.write({f"{ITEM}/{file}": content})
    for flags in ([], ["--update"]):
        output = recorded.run("test", *flags, code=1).stdout
        assert output.count(f"error[{rule}]") == 1
        assert "stale" not in output
    assert stored(recorded) == before


@pytest.mark.parametrize("link", [f"{ITEM}/snapshots", HTML])
def test_nothing_is_written_through_a_link_that_leaves(project, tmp_path, link):
    outside = tmp_path / "outside"
    outside.mkdir()
    (outside / "old.snap1.html").write_text("private")
    (project.path / link).parent.mkdir(exist_ok=True)
    (project.path / link).symlink_to(outside / "old.snap1.html" if link == HTML else outside)
    for flags in ([], ["--update"]):
        output = project.run("test", *flags, code=1).stdout
        assert "leaves the repository" in output
        assert "private" not in output
    assert {file.name: file.read_text() for file in outside.iterdir()} == {"old.snap1.html": "private"}


def test_a_newer_format_is_refused(recorded):
    recorded.write({f"{ITEM}/snapshots/ada.snap2.html": "new"})
    assert "Upgrade proofpost." in recorded.run("test", "--update", code=2).stderr


def test_ids_narrow_the_run(recorded):
    recorded.template("other")
    recorded.write({"templates/other/samples/a.json": {}})
    recorded.run("test", "welcome")
    assert "2 missing" in recorded.run("test", "other", code=1).stdout


def test_unreached_branches_are_listed_without_failing(project):
    html = '{{if name}}\na\n{{else}}\nb\n{{end}}\n{{each rows}}c{{end}}{{render_snippet("footer")}}'
    project.write({f"{ITEM}/content.html": html})
    project.snippet("footer", "{{if name}}a{{end}}\n{{if vip}}b{{end}}")
    project.run("test", "--update")
    assert project.run("test").stdout.split("\n\n")[0].splitlines() == [
        "Branches that no sample reaches:",
        "  snippets/footer/content.html:2:1: if vip",
        f"  {ITEM}/content.html:3:1: else",
        f"  {ITEM}/content.html:6:1: each rows",
    ]
    # The samples of the templates that use a snippet count, even when only the snippet is chosen.
    assert project.run("test", "footer").stdout.split("\n\n")[0].splitlines()[1:] == [
        "  snippets/footer/content.html:2:1: if vip"
    ]


def test_templates_without_samples_are_named(project):
    shutil.rmtree(project.path / ITEM / "samples")
    result = project.run("test")
    assert f"These have no sample, so they were not tested: {ITEM}." in result.stdout
    assert "nothing was tested" in result.stderr
    assert "nothing was tested" in project.run("test", "--remote", "--sandbox").stderr
    project.write({f"{ITEM}/samples/default.json": {"name": "Ada"}})
    project.template("bare", "<p>Hello</p>")
    assert "not tested: templates/bare." in project.run("test", "--update").stdout


def test_the_hint_updates_only_what_was_tested(project):
    assert f"run `proofpost test --update {ITEM}` and" in project.run("test", ITEM, code=1).stdout


@pytest.mark.parametrize("arguments", [["--sandbox"], ["--remote", "--update"], ["absent"]])
def test_usage_errors(project, arguments):
    assert project.run("test", *arguments, code=2).stderr.startswith("error: ")
