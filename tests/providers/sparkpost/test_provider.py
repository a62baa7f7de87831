import subprocess
import sys

import pytest

from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.sparkpost.provider import PROVIDER
from proofpost.providers.target_items import items_by_target, load_project


def load(workspace, kind="template"):
    target_items = items_by_target(load_project(workspace.path))[0]
    return target_items, target_items.load(Key(kind, "a"))


def test_metadata_is_the_inverse_of_version(workspace):
    given = {"from": "Shop <a@example.com>", "options": {"transactional": False}, "draft": True}
    workspace.template("a", "<p>Hi</p>\n\n", **given)
    version = PROVIDER.version(load(workspace)[1])
    common = {
        "subject": "Hello",
        "from": {"email": "a@example.com", "name": "Shop"},
        "options": given["options"],
    }
    assert version.fields == {**common, "name": "a", "html": "<p>Hi</p>"}
    unset = dict.fromkeys(["name", "description", "reply_to", "headers", "shared_with_subaccounts"])
    assert PROVIDER.metadata(Key("template", "a"), version) == {**common, **unset}
    nameless = version.with_fields({"from": {"email": "a@example.com"}})
    assert PROVIDER.metadata(Key("template", "a"), nameless)["from"] == "a@example.com"


def test_a_blank_snippet_part_is_not_sent(workspace):
    workspace.write({"snippets/a/content.html": "Hi", "snippets/a/content.txt": " \n\t\n"})
    assert PROVIDER.version(load(workspace, "snippet")[1]).fields == {"name": "a", "html": "Hi"}


@pytest.mark.parametrize(
    ("fields", "ids", "computed"),
    [
        ({"html": 'render_snippet("prose") {{"render_snippet(1)"}}'}, [], False),
        ({"html": '{{render_snippet("a")}}', "text": "{{ render_snippet( 'b' ) }}"}, ["a", "b"], False),
        ({"html": '{{render_snippet(vip and "a" or other)}}'}, ["a"], True),
        (
            {"html": '{{if x = render_snippet("a")}}{{render_snippet(“b”)}}{{render_snippet(&quot;c&quot;)'},
            [*"abc"],
            False,
        ),
        (
            {"email_rfc822": 'Content-Transfer-Encoding: quoted-printable\n\n{{render_=\nsnippet("a")}}'},
            ["a"],
            False,
        ),
        ({"email_rfc822": 'not a message {{render_snippet("a")}}'}, ["a"], False),
    ],
)
def test_uses(fields, ids, computed):
    assert PROVIDER.uses(Version.of(fields)) == SnippetUses(frozenset(ids), computed)


@pytest.mark.parametrize(
    ("key", "exists", "forbidden"),
    [
        (Key("template", "a_b-1"), False, False),
        (Key("snippet", "Footer"), False, True),
        (Key("snippet", "Footer"), True, False),
        (Key("template", "my-first-email"), True, True),
    ],
)
def test_forbids(key, exists, forbidden):
    version = Version.of({"html": "Hi"})
    assert bool(PROVIDER.why_forbidden(key, version, version if exists else None)) == forbidden


def test_render_gives_each_part_or_its_failure_and_the_branches_taken(workspace):
    sender = {"name": "{{shop}}", "email": "a@example.com"}
    html = '{{if vip}}A{{else}}B{{end}}{{render_snippet("s")}}{{render_snippet("legal")}}'
    workspace.template("a", html, subject="Hi {{shop}}", **{"from": sender})
    workspace.snippet("s", "{{each xs}}{{loop_var}}{{end}}\n")
    config = '[targets.a]\nprovider = "sparkpost"\n[lint]\nexternal_snippets = ["legal"]'
    workspace.write({"templates/a/content.txt": "\n{{user.name}}", "proofpost.toml": config})
    target_items, item = load(workspace)
    rendering = target_items.render(item, {"shop": "A&B", "xs": [1]})
    assert rendering.parts == {"subject": "Hi A&B", "from": "A&B <a@example.com>", "html": "B1"}
    assert [(part, f.line, f.column) for part, f in rendering.failures.items()] == [("text", 2, 3)]
    reached = sorted((branch.place.path, branch.label) for branch in rendering.reached)
    assert reached == [("snippets/s/content.html", "each xs"), ("templates/a/content.html", "else")]
    assert [branch.label for branch in PROVIDER.branches(item)] == ["if vip", "else"]


def test_a_message_renders_like_separate_parts(workspace):
    head = "From: a@example.com\nSubject: Hi {{n}}\nContent-Type: text/html\n"
    head += "Content-Transfer-Encoding: quoted-printable"
    workspace.write({"templates/a/message.eml": head + "\n\n<p a=3D1>{{=\nn}}</p>"})
    target_items, item = load(workspace)
    expected = {"from": "a@example.com", "subject": "Hi <", "html": "<p a=1>&lt;</p>"}
    assert target_items.render(item, {"n": "<"}).parts == expected


def test_markup_gives_each_tag_its_role(workspace):
    workspace.template(
        "a", '{{ if a then }}{{b}}{{{c}}}{{else}}{{each d}}{{render_snippet("s")}}{{end}}{{end}}'
    )
    tags = PROVIDER.markup(load(workspace)[1]).tags
    assert [tag.role for tag in tags] == ["if", "value", "include", "else", "loop", "include", "end", "end"]
    assert tags[0] == (0, 15, "if", "a")
    workspace.template("a", "{{if a}}")
    assert PROVIDER.markup(load(workspace)[1]) is None


@pytest.mark.parametrize("kind", ["template", "snippet"])
def test_a_scaffold_lints_clean(workspace, kind):
    workspace.write({f"{kind}s/a/{name}": text for name, text in PROVIDER.scaffold(Key(kind, "a")).items()})
    assert workspace.places() == []


def test_the_parser_is_not_loaded_for_the_rules():
    code = (
        "import sys; from proofpost.providers.sparkpost.provider import PROVIDER; "
        "PROVIDER.rules; print(*sys.modules)"
    )
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "sparkpost.rules" in modules
    assert "sparkpost.language" not in modules
