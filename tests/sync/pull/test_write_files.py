"""Which files a pulled version changes, and in what form."""

import json

import pytest

from proofpost.errors import RefusedError
from proofpost.model.version import Version
from proofpost.project.build_record import RECORD_FILE, BuildRecord, record_text
from proofpost.providers.target_items import TargetItems, load_project
from proofpost.sync.pull import write_files as module
from proofpost.sync.pull.merge import Merged
from proofpost.sync.pull.write_files import check_destinations, files_for, is_safe_id, write_files
from tests.sync.known import OFF, ON, A, template

BODY, METADATA = "templates/a/content.html", "templates/a/template.json"
RECORD = f"templates/a/{RECORD_FILE}"


def items_of(workspace):
    project = load_project(workspace.path, may_be_empty=True)
    return TargetItems(project, *project.config.targets)


def files(workspace, ours, theirs=None, **own_keys):
    items = items_of(workspace)
    item = items.load(A) if A in items.folders else None
    return files_for(items, A, item, Merged(ours, theirs or ours), own_keys)


def test_only_an_id_that_every_system_takes_for_a_folder_is_safe():
    safe = ["a", "-a", "a.b", "console", "a" * 200]
    assert list(filter(is_safe_id, [*safe, "", ".a", "a.", "a/b", "CON", "nul.txt", "a" * 201])) == safe


@pytest.mark.parametrize(
    ("version", "expected"),
    [
        (template(), {}),
        (template("two"), {BODY: "two\n"}),
        (template(None, text="two"), {BODY: None, "templates/a/content.txt": "two\n"}),
        (template(None), {BODY: ""}),
    ],
)
def test_only_a_body_that_changed_is_written(workspace, version, expected):
    workspace.template("a", "one")
    assert files(workspace, version) == expected


def test_a_file_keeps_the_case_of_its_name(workspace):
    workspace.template("a", None)
    workspace.write({"templates/a/Content.HTML": "one"})
    assert files(workspace, template("two")) == {"templates/a/Content.HTML": "two\n"}


def test_a_new_item_gets_readable_metadata_and_a_message_byte_for_byte(workspace):
    assert files(workspace, Version.of({"name": "Café", "email_rfc822": "x"})) == {
        "templates/a/message.eml": "x",
        METADATA: '{\n  "name": "Café"\n}\n',
    }


def test_metadata_keeps_its_indent_order_and_spelling(workspace):
    old = {"options": {"transactional": True, **ON}, "name": "a", "subject": "Hello", "description": "Old"}
    workspace.write(
        {BODY: "one", METADATA: json.dumps({**old, "from": {"email": "hello@example.com"}}, indent="\t")}
    )
    new = {"options": {"transactional": True, **OFF}, "name": "a", "subject": "Hello"}
    expected = {**new, "from": {"email": "hello@example.com"}, "draft": True}
    pulled = template(options={**OFF, "transactional": True})
    assert files(workspace, pulled, draft=True) == {METADATA: json.dumps(expected, indent="\t") + "\n"}


def test_a_clash_in_the_metadata_is_written_although_the_local_side_is_unchanged(workspace):
    workspace.template("a", "one")
    assert '=======\n  "subject": "Web",' in files(workspace, template(), template(subject="Web"))[METADATA]
    assert '"subject": "New",\n=======' in files(workspace, template(subject="New"), template())[METADATA]


def test_a_sender_that_lost_its_name_is_written_as_an_address(workspace):
    workspace.template("a", "one", **{"from": {"email": "hello@example.com", "name": "Shop"}})
    assert json.loads(files(workspace, template())[METADATA])["from"] == "hello@example.com"


@pytest.mark.parametrize(
    ("copied_from", "html", "is_marked"),
    [("a.html", "two", True), ("a.html", "one", False), ("", "two", False)],
)
def test_the_record_of_a_copy_says_that_its_body_was_pulled(workspace, copied_from, html, is_marked):
    workspace.template("a", "one")
    workspace.write({RECORD: record_text(BuildRecord({}, copied_from=copied_from))})
    marked = record_text(BuildRecord({}, copied_from=copied_from, was_pulled=True))
    assert files(workspace, template(html)).get(RECORD) == (marked if is_marked else None)


def test_a_folder_is_no_place_for_a_body(workspace):
    workspace.write({f"{BODY}/notes.md": "", METADATA: {}})
    check_destinations(items_of(workspace), [METADATA])
    with pytest.raises(RefusedError, match="this is a folder"):
        check_destinations(items_of(workspace), [BODY])


def test_the_metadata_is_written_last_and_a_missing_file_needs_no_removing(workspace, monkeypatch):
    written = []
    monkeypatch.setattr(module, "write_atomically", lambda path, content: written.append(path.name))
    write_files(items_of(workspace), {METADATA: "{}", "templates/a/content.txt": None, BODY: "x"})
    assert written == ["content.html", "template.json"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"a\r\nb\n", "é\r\n".encode()),
        (b"a\r", "é\r".encode()),
        (b"a", "é\n".encode()),
        ("\ufeffa".encode(), "\ufeffé\n".encode()),
        ("\ufeffa\r\n".encode("utf-16-be"), "\ufeffé\r\n".encode("utf-16-be")),
    ],
)
def test_a_file_keeps_its_encoding_and_line_ends(workspace, old, new):
    workspace.write({BODY: old})
    write_files(items_of(workspace), {BODY: "é\n"})
    assert (workspace.path / BODY).read_bytes() == new
