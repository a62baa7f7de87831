import json
import subprocess
import sys
import tarfile

import pytest

from proofpost.linting.quality.clients import fallbacks, feature_detection, support_table
from tests.support import ROOT


@pytest.mark.parametrize("name", ["gmail", "yahoo", "outlook.windows", "gmail.mobile-webmail"])
def test_known_clients(name):
    assert support_table.client_fault(name) is None
    assert support_table.chosen_clients((name,))


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("gmial", 'Did you mean "gmail"?'),
        ("Apple Mail", 'Did you mean "apple-mail"?'),
        ("outlook.window", 'Did you mean "outlook.windows"?'),
        ("pine", "The clients are aol, apple-mail,"),
    ],
)
def test_an_unknown_client_is_a_configuration_error(workspace, name, hint):
    workspace.template("welcome")
    workspace.write({"proofpost.toml": f'[lint]\nclients = ["{name}"]'})
    error = workspace.run("lint", code=2).stderr
    assert f'there is no client "{name}"' in error
    assert hint in error


def test_the_table_has_all_that_the_code_names():
    named = {
        *fallbacks.HARMLESS,
        *fallbacks.ADVICE,
        *fallbacks.OUTLOOK_FALLBACKS,
        *fallbacks.ATTRIBUTE_FALLBACKS,
    }
    named |= {*fallbacks.DETAIL_OF, *fallbacks.DETAIL_OF.values()}
    assert named - support_table.table()["features"].keys() == set()
    for feature in (
        feature_detection.NEGATIVE_MARGIN,
        feature_detection.SPACED_RGB,
        feature_detection.STYLE_IN_BODY,
        feature_detection.MAX_WIDTH,
    ):
        assert support_table.clients_lacking(feature.slug, feature.limit), feature


def test_the_table_and_the_docs_carry_its_credit_and_date():
    table = support_table.table()
    assert "caniemail.com" in table["credit"]
    assert "Permission is hereby granted" in table["licence"]
    assert table["date"] in (ROOT / "docs/reference/quality.md").read_text("utf-8")


def update(*arguments):
    command = [sys.executable, ROOT / "scripts/update_client_support.py", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_update_script_reads_the_file_or_the_tarball(workspace):
    stats = {"mail": {"ios": {"2024-04": "a #1", "2024-01": "n"}, "web": {"9": "y", "10": "n"}}}
    data = {
        "last_update_date": "2025-01-02 03:04:05 +0000",
        "nicenames": {"family": {"mail": "Mail"}, "platform": {"ios": "iOS", "web": "Web"}},
        "data": [{"slug": "css-gap", "title": "gap ", "stats": stats, "notes_by_num": {"1": "Rows only."}}],
    }
    workspace.write({"package/data/caniemail.json": data, "package/LICENSE": "MIT"})
    with tarfile.open(workspace.path / "package.tgz", "w:gz") as archive:
        archive.add(workspace.path / "package", "package")
    for source in ("package/data/caniemail.json", "package.tgz"):
        assert update(workspace.path / source, "--out", workspace.path / "table.json").returncode == 0
        table = json.loads(workspace.read("table.json"))
        assert (table["date"], table["licence"]) == ("2025-01-02", "MIT")
        assert table["features"] == {
            "css-gap": {"title": "gap", "support": "an", "limits": {"Rows only.": [0]}}
        }


def test_the_update_script_refuses_another_file(workspace):
    workspace.write({"notes.txt": "Hello"})
    done = update(workspace.path / "notes.txt", "--out", workspace.path / "table.json")
    assert (done.returncode, "cannot read the caniemail package" in done.stderr) == (2, True)
    assert not (workspace.path / "table.json").exists()
