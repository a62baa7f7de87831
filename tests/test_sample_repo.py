import json
import re
import shutil

import pytest

from tests.support import ROOT

SAMPLE_REPO = ROOT / "sample-repo"


@pytest.fixture
def copy(workspace):
    shutil.copytree(SAMPLE_REPO, workspace.path, dirs_exist_ok=True, ignore=shutil.ignore_patterns(".*"))
    return workspace


def test_the_built_files_are_what_a_build_makes_today(copy):
    """The records do not notice a change to proofpost itself, so --force compiles every source again."""
    result = copy.run("build", "--check", "--force", code=None)
    advice = "In sample-repo, run `proofpost build --force` and `proofpost test --update`."
    assert (result.exit_code, result.stdout) == (0, "8 items: 8 up to date.\n"), advice


def test_lint_finds_nothing(copy):
    assert 'select = ["html", "accessibility"]' in copy.read("proofpost.toml")
    assert copy.run("lint", "--strict").stdout == "Checked 8 templates and 6 snippets: no problems.\n"


def test_snapshots_pass_and_samples_reach_every_branch(copy):
    assert copy.run("test").stdout == "Checked 54 snapshots of 22 samples: 54 passed.\n"


def test_the_previewer_agrees_once_the_snippets_are_published(copy):
    copy.run("sync", "--sandbox", "--publish", "--yes")
    output = copy.run("test", "--remote", "--sandbox").stdout
    assert output == "Compared 14 samples with SparkPost (production): 14 alike.\n"


def test_schema_links_lead_to_the_schemas():
    files = [*SAMPLE_REPO.rglob("template.json"), *SAMPLE_REPO.rglob("snippet.json")]
    schemas = {(file.parent / json.loads(file.read_bytes())["$schema"]).resolve() for file in files}
    names = ("sparkpost-template", "sparkpost-snippet", "kit-snippet")
    assert schemas == {(ROOT / "schemas" / f"{name}.schema.json").resolve(strict=True) for name in names}


def test_no_email_loads_anything_but_the_amp_runtime():
    sources = [
        source
        for file in SAMPLE_REPO.rglob("*.html")
        for source in re.findall(r"""(?:src=|url\()["']?([^"')]+)""", file.read_text("utf-8"))
    ]
    assert {source.split("/")[2] for source in sources} == {"cdn.ampproject.org"}


def test_a_new_email_can_start_from_the_layout_whose_blocks_are_required(copy):
    copy.run("new", "template", "hello", "--layout", "base")
    copy.run("build")
    source = "templates/hello/source.html"
    copy.write({source: copy.read(source).replace("[% block title %][% endblock %]", "")})
    said = copy.run("build", code=1).stdout
    assert 'hello/source.html:1:1: error[build-failure] the layout requires the block "title"' in said
