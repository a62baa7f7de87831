"""Format 1, spelled out. What users have stored must go on meaning the same."""

import json

from proofpost.model.version import Key, Version, split_stamp
from proofpost.sync.history.journal import Journal

FIELDS = {
    "name": "Welcome",
    "description": "Sent once",
    "subject": "Héllo",
    "from": {"email": "a@example.com", "name": "A"},
    "headers": {"X-Kind": "a"},
    "html": "<p>é</p>",
    "options": {"transactional": False},
}


def test_a_fingerprint_never_changes():
    assert Version.of(FIELDS).fingerprint == "19ff427b48d892c8243e"
    assert split_stamp("Sent once [proofpost:19ff427b48d892c8243e]") == ("Sent once", "19ff427b48d892c8243e")


def test_a_journal_opens(tmp_path):
    live = {"fields": FIELDS, "stamp": None, "sent_as": None}
    record = {"format": 1, "kind": "template", "id": "a", "live": live, "draft": None, "pulled": None}
    record |= {"pulled_draft": False, "time": 1.5, "options": ["transactional"], "attempts": ["1abc"]}
    (tmp_path / "template-ca978112ca1bbdcafac231b3.json").write_text(json.dumps(record))
    entry = Journal(tmp_path).get(Key("template", "a"))
    assert (entry.live.fields, entry.options, entry.attempts) == (FIELDS, ("transactional",), ("1abc",))


def test_a_build_record_opens(workspace):
    digest = "5229bddeb25ca85b"
    record = {"format": 1, "inputs": {"snippets/a/source.html": digest}, "outputs": {"content.html": digest}}
    record |= {"settings": {"inline_css": False, "language": "en", "text": False}}
    workspace.write({"snippets/a/source.html": "<p>é</p>", "snippets/a/content.html": "<p>é</p>\n"})
    workspace.write({"snippets/a/built.json": record})
    assert workspace.findings() == []


def test_a_backup_and_a_plan_open(workspace):
    account = "sparkpost-237467862263"
    before = {"live": {"fields": FIELDS, "stamp": None, "sent_as": None}, "draft": None}
    item = {"kind": "template", "id": "a", "before": before, "written": {"live": None, "draft": None}}
    backup = {"format": 1, "id": "1", "command": "sync", "project": ".", "sandbox": True}
    workspace.write(
        {"backup.json": {**backup, "targets": [{"name": "default", "account": account, "items": [item]}]}}
    )
    workspace.write({"templates/a/template.json": {k: v for k, v in FIELDS.items() if k != "html"}})
    workspace.write({"templates/a/content.html": FIELDS["html"]})
    request = {"ids": [], "targets": ["default"], "publish": True, "prune": False, "ref": None, "since": None}
    pins = {"account": account, "items": {"template a": ["19ff427b48d892c8243e", None, None, True]}}
    workspace.write({"plan.json": {"format": 1, "request": request, "targets": {"default": pins}}})
    assert "1 created" in workspace.run("sync", "--sandbox", "--plan", "plan.json").stdout
    assert "1 unchanged" in workspace.run("restore", "--sandbox", "backup.json").stdout
