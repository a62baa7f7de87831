import shutil

import pytest

from proofpost.preview.changed_emails import find_base
from proofpost.preview.site import Site
from proofpost.providers.target_items import load_project

WELCOME = "templates/welcome"


def review(workspace, ref="HEAD"):
    project = load_project(workspace.path)
    return Site(project, find_base(project, ref))


def changes(workspace, ref="HEAD"):
    return {item["id"]: item["change"] for item in review(workspace, ref).index()["items"] if item["change"]}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, {}),
        ({"snippets/footer/content.html": "<p>Bye</p>"}, {"welcome": "changed", "footer": "changed"}),
        ({"snippets/footer/content.html": None}, {"welcome": "changed", "footer": "removed"}),
        ({"snippets/footer/content.html": "\ufeff<p>See you on Monday</p>\r\n"}, {}),
        ({"templates/new/content.html": "<p>New</p>"}, {"new": "added"}),
        ({"templates/receipt/content.html": "{{if"}, {"receipt": "changed"}),
        ({"templates/receipt/content.html": "<p>Paid</p>{{if vip}}!{{end}}"}, {"receipt": "unseen"}),
        ({f"{WELCOME}/samples/other.json": {"name": "Al"}}, {"welcome": "changed"}),
        ({f"{WELCOME}/samples/third.json": {"name": "Al"}}, {}),
        ({f"{WELCOME}/samples/other.json": None}, {}),
    ],
)
def test_what_counts_as_a_change(project, files, expected):
    project.write(files)
    assert changes(project) == expected
    project.commit()
    assert changes(project, "HEAD~") == expected


def test_a_variable_renamed_with_its_samples_changes_no_email(project):
    for file in (project.path / WELCOME).rglob("*.*"):
        file.write_text(file.read_text().replace("name", "first"))
    assert changes(project) == {"welcome": "unseen"}


def test_an_edit_that_no_sample_can_show_is_still_listed(project):
    project.template("receipt", '{{user.name}} {{render_snippet("footer")}}')
    project.commit()
    project.snippet("footer", "<p>Bye</p>")
    assert changes(project)["receipt"] == "unseen"


def test_a_template_that_needs_data_and_has_no_sample_is_shown_as_written(project):
    project.template("receipt", "<p>Paid by {{user.name}}</p>")
    [sample] = review(project).item("templates/receipt")["samples"]
    assert sample["after"]["parts"]["html"] == "<p>Paid by {{user.name}}</p>"
    assert [fault["severity"] for fault in sample["after"]["faults"]] == ["note"]
    project.write({"templates/receipt/samples/guest.json": {}})
    [sample] = review(project).item("templates/receipt")["samples"]
    assert "html" not in sample["after"]["parts"]
    assert [fault["severity"] for fault in sample["after"]["faults"]] == ["error"]


def test_a_change_reaches_through_nested_snippets(repo):
    bodies = {"inner": "a", "middle": "{{ snippet.inner }}", "outer": "{{ snippet.middle }}", "apart": "b"}
    repo.write({f"snippets/{key}/content.txt": body for key, body in bodies.items()})
    repo.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    repo.commit()
    repo.write({"snippets/inner/content.txt": "c"})
    assert changes(repo) == {"inner": "changed", "middle": "changed", "outer": "changed"}


def test_a_removed_template_is_shown_as_it_was(project):
    shutil.rmtree(project.path / "templates/receipt")
    [sample] = review(project).item("templates/receipt")["samples"]
    assert (sample["before"]["parts"]["html"], sample["after"]) == ("<p>Paid</p>", None)


def test_a_changed_subject_is_marked(project):
    project.template("receipt", "<p>Paid</p>", subject="Hello again")
    [sample] = review(project).item("templates/receipt")["samples"]
    assert sample["after"]["marked"] == {"subject": ["Hello ", "again", ""]}
    assert sample["diffs"]["subject"][1:] == [
        {"sign": "-", "pieces": ["Hello"]},
        {"sign": "+", "pieces": ["Hello ", "again", ""]},
    ]


def test_a_missing_sample_is_named_as_the_cause(project):
    project.template("order", "<p>{{order.total}}</p>")
    shown = review(project).item("templates/order")["samples"][0]["after"]
    [fault] = shown["faults"]
    assert (shown["parts"]["html"], fault["severity"]) == ("<p>{{order.total}}</p>", "note")
    assert "has no sample" in fault["message"]
    assert fault["message"] in project.run("render", "order", code=1).stderr
    assert "templates/order/samples/default.json" in fault["hint"]
