"""A live change warns of each value that it fails without, and that the live version did not."""

import re
from types import SimpleNamespace

import pytest

import proofpost
from proofpost.cli import sync_output
from proofpost.errors import ProviderError
from proofpost.providers.account import Unreadable
from proofpost.sync.account.target_account import TargetAccount
from tests.sync.web import changes, document, publish

FOOTER = '{{render_snippet("footer")}}'
STAGING = '[targets.staging]\nprovider = "sparkpost"\nany_branch = true\nid_suffix = "-staging"\n'


@pytest.fixture
def live(start, plain_web):
    return start(plain_web)


def required(repo, *arguments, code=0):
    found = changes(repo, "diff", "--publish", *arguments, code=code)
    return {change["id"]: change["newly_required"] for change in found}


def warnings(repo, *arguments):
    return [
        each for change in changes(repo, "diff", "--publish", *arguments) for each in change["data_warnings"]
    ]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("{{name}}", "{{order.total}}", ["order"]),
        ("{{name}}", "{{total}} {{order and order.total}}", []),
        ("{{order.total}}", "{{order.number}}", []),
        ("{{order.total}}", "{{order.buyer.name}}", ["order.buyer"]),
        ("{{if order}}{{order.total}}{{end}}", "{{order.total}}", ["order"]),
        ("{{if vip}}{{order.total}}{{end}}", "{{order.total}}", ["order"]),
        ("{{order.total}}", "{{if vip}}{{order.total}}{{end}}", []),
        ("{{if n > 1}}{{order.total}}{{end}}", "{{if n > 5 and vip}}{{order.total}}{{end}}", []),
        ("{{if a == b}}{{order.total}}{{end}}", "{{x}}{{if a==b}}{{order.total}}{{end}}", []),
        ("{{if a}}{{order.x}}{{else}}{{order.y}}{{end}}", "{{order.total}}", []),
        ("{{name}}", "{{each rows}}{{loop_var.name}}{{end}}", []),
        ("{{name}}", "{{each rows}}{{loop_var.price * 2}}{{end}}", ["rows[].price"]),
    ],
)
def test_what_is_new(plain_web, repo, old, new, expected):
    repo.template("welcome", f"<p>Hi {old}</p>")
    publish(repo)
    repo.template("welcome", f"<p>Hi {new}</p>")
    assert required(repo) == {"welcome": expected}


def test_every_format_has_the_warning(live):
    live.template("welcome", f"<p>one</p>\n<p>{{{{order.total}}}}</p>\n{FOOTER}")
    live.commit()
    message = 'template welcome newly requires "order"'
    hint = (
        "A message sent without it will be lost. Publish once every sender supplies it, or make it optional. "
        "Put the tag inside {{if order}} … {{end}}."
    )
    place = {
        "path": "templates/welcome/content.html",
        "line": 2,
        "column": 6,
        "end_line": 2,
        "end_column": 11,
    }
    assert warnings(live) == [{"name": "order", **place, "message": message, "hint": hint}]
    where = "templates/welcome/content.html:2"
    assert f"warning: {where}: {message}\n        {hint}\n" in live.run("diff", "--publish").stdout
    assert (
        f"- **warning** `{where}`<br>{message}" in live.run("diff", "--publish", "--format=markdown").stdout
    )
    assert (
        "warning: welcome/content.html:2"
        in live.run("-C", f"{live.path}/templates", "diff", "--publish").stdout
    )
    plan = proofpost.plan(proofpost.load(live.path), publish=True)
    assert plan.warnings == (f"{where}: {message}. {hint}",)
    assert [change.newly_required for change in plan.changes] == [("order",)]
    live.run("diff", "--publish", "--out", str(saved := live.path.parent / "plan.json"))
    (done,) = changes(live, "sync", "--plan", str(saved))
    assert (done["status"], done["newly_required"]) == ("done", ["order"])


def test_the_prompt_repeats_the_names(live, monkeypatch):
    live.template("welcome", "{{order.total}}" + FOOTER)
    live.commit()
    monkeypatch.setattr(sync_output, "sys", SimpleNamespace(stdin=SimpleNamespace(isatty=lambda: True)))
    asked = live.run("sync", "--publish", input="n\n", code=1).stderr
    assert 'newly requires "order"' in asked
    assert 'warning: senders must now supply "order", or lose messages\nMake 1 live change?' in asked


@pytest.mark.parametrize(
    "tag",
    [
        "{{order.buyer.home.city}}",
        "{{total * 2}}",
        "{{rows[1].name}}",
        "{{prices[code].net}}",
        "{{each order.lines}}x{{end}}",
        '<a href="https://example.com/?order={{order.id}}">Order</a>',
        "{{if vip or order.total > 5}}x{{end}}",
        "{{render_snippet(name)}}",
    ],
)
def test_following_the_hints_removes_the_warnings(live, tag):
    for _ in range(3):
        live.template("welcome", f"<p>Hi</p>{FOOTER} {tag}")
        if not (found := warnings(live)):
            break
        if condition := re.search(r"Write (\{\{if .*?) \(…\)\}\}", found[-1]["hint"]):
            tag = re.sub(r"^\{\{if (.*?)\}\}", rf"{condition[1]} (\1)}}}}", tag)
        else:
            tag = re.search(r"inside (\{\{if .*?\}\}) …", found[-1]["hint"])[1] + tag + " {{end}}"
    assert "{{if" in tag and found == [] and live.findings() == []


def test_each_line_that_needs_it_is_named(live):
    live.template("welcome", "{{if vip}}{{order.a}}{{order.b}}\n{{order.c}}{{end}}" + FOOTER)
    (warning,) = warnings(live)
    assert warning["message"] == 'template welcome newly requires "order" in some cases'
    assert warning["hint"].endswith("Do that at templates/welcome/content.html:2 too.")


def test_drafts_holds_and_first_publishes_have_none(live):
    live.template("welcome", "{{order.total}}" + FOOTER)
    live.template("fresh", "{{order.total}}" + FOOTER)
    live.snippet("footer", "{{shop.name}}")
    assert [change["newly_required"] for change in changes(live, "sync")] == [[], [], []]
    # The draft that has the tag by now is not what senders get.
    assert required(live) == {"fresh": [], "welcome": ["order", "shop"], "footer": ["shop"]}


def test_a_snippet_counts_for_the_live_templates_that_use_it(live, plain_web):
    live.template("needy", "{{shop.url}}" + FOOTER)
    live.template("careful", f"<p>Hi</p>{{{{if shop}}}}{FOOTER}{{{{end}}}}")
    publish(live)
    plain_web.create("theirs", FOOTER)
    plain_web.create("unpublished", FOOTER, published=False)
    # Neither does it matter that the files are ahead of the live template.
    live.template("welcome", "{{shop.url}}" + FOOTER)
    live.snippet("footer", "<p>\n{{shop.name}}</p>")
    (warning,) = warnings(live, "footer")
    assert (
        warning["message"]
        == 'snippet footer newly requires "shop", when used by template theirs and template welcome'
    )
    assert (warning["path"], warning["line"]) == ("snippets/footer/content.html", 2)


@pytest.mark.parametrize("tag", [FOOTER, "{{render_snippet(name)}}"])
def test_a_snippet_adds_nothing_that_its_templates_need_already(live, tag):
    live.template("welcome", "{{shop.url}}" + tag)
    publish(live)
    live.snippet("footer", "{{shop.name}}")
    assert required(live) == {"footer": []}


def test_a_subaccounts_template_is_an_unseen_user_once_it_is_published(plain_web, workspace):
    workspace.template("welcome", "{{shop.url}}" + FOOTER)
    workspace.snippet("footer")
    workspace.write({"snippets/footer/snippet.json": {"shared_with_subaccounts": True}})
    workspace.run("sync", "--publish")
    workspace.snippet("footer", "{{shop.name}}")
    for name, expected in (("draft", []), ("published", ["shop"])):
        plain_web.create(name, FOOTER, published=name == "published", subaccount=5)
        assert required(workspace) == {"footer": expected}


def test_a_template_that_stays_a_draft_counts_as_it_is_live(live):
    live.template("welcome", "{{shop.url}}" + FOOTER, draft=True)
    live.snippet("footer", "{{shop.name}}")
    (warning,) = warnings(live)
    assert warning["message"] == 'snippet footer newly requires "shop", when used by template welcome'


def test_each_value_names_only_the_templates_that_lacked_it(live):
    live.template("other", "{{shop.url}}" + FOOTER)
    publish(live)
    live.snippet("footer", "{{shop.name}}{{user.name}}")
    assert [each["message"].partition("requires ")[2] for each in warnings(live)] == [
        '"shop", when used by template welcome',
        '"user", when used by template other and template welcome',
    ]


def test_a_new_snippets_need_is_its_templates_alone(live):
    live.template("welcome", FOOTER + '{{render_snippet("fresh")}}')
    live.snippet("fresh", "{{shop.name}}")
    assert required(live) == {"fresh": [], "welcome": ["shop"]}


def test_a_snippet_that_reads_its_templates_loop(live):
    live.template("welcome", f"<p>Hi</p>{{{{each rows}}}}{FOOTER}{{{{end}}}}")
    publish(live)
    live.snippet("footer", "{{loop_var.product.name}}")
    assert required(live) == {"footer": ["rows[].product"]}


def test_a_snippet_that_is_chosen_by_the_data(live):
    live.template("welcome", "<p>Hi</p>{{render_snippet(name)}}")
    publish(live)
    live.snippet("footer", "{{shop.name}}")
    live.snippet("fresh", "{{other.name}}")
    assert required(live) == {"footer": ["shop"], "fresh": []}


def test_a_snippet_whose_users_are_unseen_is_compared_alone(live):
    live.snippet("inline", "<p>Hi</p>")
    publish(live)
    live.snippet("inline", "{{shop.name}}")
    assert required(live) == {"inline": ["shop"]}


def test_a_need_in_a_snippet_that_only_the_account_has(live, plain_web):
    plain_web.create_snippet("legal", "<p>\n{{shop.name}}</p>")
    live.write({"proofpost.toml": '[lint]\nexternal_snippets = ["legal"]\n'})
    live.template("welcome", FOOTER + '{{render_snippet("legal")}}')
    (warning,) = warnings(live)
    assert (warning["name"], warning["path"]) == ("shop", None)
    assert "It is needed on line 2 of content.html in the account's snippet legal." in warning["hint"]
    assert 'warning: template welcome newly requires "shop"' in live.run("diff", "--publish").stdout
    live.template("welcome", '{{render_snippet("legal")}}\n{{shop.url}}')
    (warning,) = warnings(live)
    assert (warning["path"], warning["line"]) == ("templates/welcome/content.html", 2)
    assert warning["hint"].endswith("Do that at line 2 of content.html in the account's snippet legal too.")


def test_a_staging_target_compares_its_own_live_versions(plain_web, repo, start):
    repo.write({"proofpost.toml": STAGING + 'replace = { "app.example" = "test.example" }\n'})
    start(plain_web)
    repo.snippet("footer", '{{if host == "app.example"}}{{shop.name}}{{end}}')
    assert required(repo) == {"footer": ["shop"]}
    publish(repo)
    repo.template("welcome", "{{order.total}}" + FOOTER)
    assert [(each["name"], each["path"]) for each in warnings(repo)] == [
        ("order", "templates/welcome/content.html")
    ]


def test_a_conflict_shows_what_forcing_it_would_require(live, plain_web):
    plain_web.edit("welcome", html="{{user.name}}" + FOOTER)
    live.template("welcome", "{{user.name}}{{order.total}}" + FOOTER)
    assert required(live, code=1) == {"welcome": ["order"]}


def test_a_restore_can_require_a_value_again(live):
    live.template("welcome", "{{order.total}}" + FOOTER)
    publish(live)
    live.template("welcome", "<p>Hi</p>" + FOOTER)
    run = re.search(r"restore (\S+)", publish(live).stderr)[1]
    assert 'newly requires "order"' in live.run("restore", run).stdout


def test_a_built_item_points_at_its_source(live):
    live.write({"templates/welcome/source.html": "<p>one</p>\n" + FOOTER})
    live.run("build", "--force")
    publish(live)
    live.write({"templates/welcome/source.html": "[# A note #]\n\n<p>{{order.total}}</p>\n" + FOOTER})
    live.run("build")
    assert [(each["path"], each["line"]) for each in warnings(live)] == [("templates/welcome/source.html", 3)]


def answer_reads(monkeypatch, change):
    read = TargetAccount.read
    monkeypatch.setattr(TargetAccount, "read", lambda self, key, **how: change(key, read(self, key, **how)))


def test_a_live_version_that_does_not_parse_is_named(live, monkeypatch):
    """The sandbox stores only what parses, and SparkPost may accept more than proofpost does."""
    answer_reads(monkeypatch, lambda key, found: found and found.with_fields({"text": "{{if a}}"}))
    live.template("welcome", "{{order.total}}" + FOOTER)
    (target,) = document(live, "diff", "--publish", "welcome", code=1)["targets"]
    assert (
        'template welcome needs "order" from its senders; that may be new, '
        "but the live version has a syntax error and cannot be compared" in target["warnings"]
    )
    assert target["changes"][0]["newly_required"] == []


def test_a_snippet_that_does_not_parse_is_named_once_and_only_for_a_new_need(live, monkeypatch):
    broken = {"footer": {"html": "{{shop.url}}", "text": "{{if a}}"}}
    answer_reads(monkeypatch, lambda key, found: found and found.with_fields(broken.get(key.id, {})))
    for html, named in (("{{shop.name}}", []), ("{{user.name}}", ['snippet footer needs "user"'])):
        live.snippet("footer", html)
        (target,) = document(live, "diff", "--publish", "footer", code=1)["targets"]
        assert [each.partition(" from its senders")[0] for each in target["warnings"]] == named
        assert target["changes"][0]["newly_required"] == []


def test_a_failed_read_does_not_stop_the_plan(live, monkeypatch):
    def refuse(key, found):
        if key.kind == "template":
            raise ProviderError("it is busy")
        return found

    answer_reads(monkeypatch, refuse)
    live.snippet("footer", "{{shop.name}}")
    (target,) = document(live, "diff", "--publish", "footer")["targets"]
    assert target["warnings"] == ["could not check whether senders must now supply more data: it is busy"]


def test_a_template_that_cannot_be_read_hides_no_other(live, monkeypatch):
    def refuse(key, found):
        if key.id == "odd":
            raise Unreadable(key, "SparkPost", "it has no content")
        return found

    live.template("odd")
    publish(live)
    answer_reads(monkeypatch, refuse)
    live.snippet("footer", "{{shop.name}}")
    (target,) = document(live, "diff", "--publish", "footer")["targets"]
    assert target["warnings"] == ["template odd was not checked for newly required data: it has no content"]
    assert target["changes"][0]["newly_required"] == ["shop"]


def test_no_template_is_read_for_a_snippet_that_needs_nothing_new(live, plain_web):
    for html in ("<p>Farewell</p>", "<p>{{name}}</p>"):
        live.snippet("footer", html)
        assert required(live, "footer") == {"footer": []}
        assert [each.path for each in plain_web.requests() if "/welcome" in each.path] == []


def test_what_the_plan_has_read_is_not_read_again(live, plain_web):
    live.template("welcome", "{{order.total}}")
    assert required(live, "welcome") == {"welcome": ["order"]}
    assert [each.query["draft"] for each in plain_web.requests() if "/welcome" in each.path] == [
        "false",
        "true",
    ]
