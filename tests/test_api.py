import dataclasses
import datetime
import inspect

import pytest

import proofpost


def test_the_public_names_are_pinned():
    def shape(value):
        if dataclasses.is_dataclass(value):
            return " ".join(
                field.name for field in dataclasses.fields(value) if not field.name.startswith("_")
            )
        return (
            value.__base__.__name__
            if inspect.isclass(value)
            else " ".join(inspect.signature(value).parameters)
        )

    assert {name: shape(getattr(proofpost, name)) for name in proofpost.__all__} == {
        "load": "path ref",
        "lint": "project",
        "render": "project id data sample target",
        "plan": "project ids targets publish prune force sandbox",
        "apply": "plan allow_dirty",
        "Project": "root",
        "LintReport": "findings templates snippets",
        "Finding": "rule severity path line column end_line end_column message hint",
        "Email": "subject sender reply_to html text amp_html",
        "Plan": "changes unchanged warnings",
        "Change": "target kind id action live fields reason status newly_required",
        "ProofpostError": "Exception",
        "UsageError": "ProofpostError",
        "RefusedError": "ProofpostError",
        "ProviderError": "ProofpostError",
    }


def test_an_application_renders_its_emails(repo):
    repo.template("a", "<p>{{user.name}} {{#xs}}</p>", subject="Hi {{user.name}}")
    repo.write({"templates/a/samples/ada.json": {"user": {"name": "Ada"}, "xs": []}})
    repo.commit()
    project, committed = proofpost.load(repo.path), proofpost.load(repo.path, ref="HEAD")
    assert proofpost.lint(project).ok
    email = proofpost.render(project, "a", {"user": {"name": "A&B"}, "xs": (1, 2)})
    assert email == proofpost.Email("Hi A&B", "hello@example.com", None, "<p>A&amp;B 2</p>", None, None)
    with pytest.raises(proofpost.RefusedError, match=r"content\.html:1:"):
        proofpost.render(project, "a", {})
    with pytest.raises(proofpost.UsageError, match="JSON"):
        proofpost.render(project, "a", {"day": datetime.date.min})
    repo.template("a", "{{end}}")
    assert not proofpost.lint(project).ok
    assert proofpost.render(committed, "a", sample="ada").html == "<p>Ada 0</p>"


def test_a_plan_is_applied_once_and_only_as_it_was_made(workspace):
    workspace.template("a")
    project = proofpost.load(workspace.path)
    stale = proofpost.plan(project, publish=True, sandbox=True)
    workspace.template("a", "<p>two</p>")
    with pytest.raises(proofpost.RefusedError, match="stale"):
        proofpost.apply(stale)
    (change,) = proofpost.apply(proofpost.plan(project, ["a"], publish=True, sandbox=True))
    assert (change.id, change.action, change.live, change.status) == ("a", "create", True, "done")
    assert proofpost.plan(project, publish=True, sandbox=True).changes == ()


def test_a_render_with_no_sample_says_so(workspace):
    workspace.template("a", "{{order.total}}")
    with pytest.raises(proofpost.RefusedError, match="has no sample"):
        proofpost.render(proofpost.load(workspace.path), "a")
