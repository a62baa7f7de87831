"""Staging and production on one account: whole cycles, and what keeps each off the other's ids."""

import json
import re
import shlex
import shutil

import pytest

import proofpost
from proofpost.errors import RefusedError
from proofpost.model.version import Key
from proofpost.providers.target_items import load_project
from proofpost.sync.account.connect import connect
from tests.providers.kit.support import Remote
from tests.sync.web import actions, changes, clone, publish

STAGING, PRODUCTION = ("--target", "staging"), ("--target", "production")
BODY = '<p>one</p>\n<hr>\n<a href="https://app.example.com">Open</a>\n<hr>\n{{render_snippet("footer")}}'
FILE = "templates/welcome/content.html"


def table(name, provider="sparkpost", **settings):
    pairs = "".join(
        f"{json.dumps(old)} = {json.dumps(new)}\n" for old, new in settings.pop("replace", {}).items()
    )
    keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    return f'[targets.{name}]\nprovider = "{provider}"\n{keys}[targets.{name}.replace]\n{pairs}'


def configure(repo, host="staging.example.com", provider="sparkpost", more="", **settings):
    staging = {"id_suffix": "-staging", "replace": {"app.example.com": host} if host else {}, **settings}
    repo.write(
        {"proofpost.toml": table("production", provider) + table("staging", provider, **staging) + more}
    )


def staged(text, host="staging.example.com"):
    return text.replace("app.example.com", host).replace('"footer"', '"footer-staging"')


def remove(repo, *folders):
    for folder in folders:
        shutil.rmtree(repo.path / folder)


def edit_staging(web, old="one", new="edited"):
    web.edit("welcome-staging", html=web.html("welcome-staging").replace(old, new))


@pytest.fixture
def web(plain_web):
    return plain_web


@pytest.fixture
def both(repo, web):
    configure(repo)
    repo.template("welcome", BODY)
    repo.snippet("footer", "<p>app.example.com</p>")
    publish(repo, *PRODUCTION, *STAGING)
    web.requests()
    return repo


@pytest.mark.parametrize("any_branch", [False, True])
def test_a_whole_cycle_never_touches_production(repo, web, any_branch):
    configure(repo, any_branch=any_branch)
    headers = {"X-Site": "app.example.com"}
    repo.template(
        "welcome", BODY, subject="At app.example.com", reply_to="a@app.example.com", headers=headers
    )
    repo.template("old")
    repo.snippet("footer", "<p>app.example.com</p>")
    publish(repo, *PRODUCTION)
    production = [web.get("welcome"), web.get("old"), web.snippet("footer")]
    assert "template welcome as welcome-staging" in publish(repo, *STAGING).stdout
    content = web.get("welcome-staging")["content"]
    assert (content["html"], content["subject"]) == (staged(BODY), "At staging.example.com")
    assert (content["reply_to"], content["headers"]) == (
        "a@staging.example.com",
        {"X-Site": "staging.example.com"},
    )
    assert actions(clone(repo, "idle"), "sync", "--publish", *STAGING) == []

    edit_staging(web, "one", "see staging.example.com/new")
    assert actions(repo, "sync", "--publish", *STAGING, code=1) == [("welcome", "conflict")]
    assert "welcome from welcome-staging" in repo.run("pull", *STAGING).stdout
    edited = BODY.replace("one", "see app.example.com/new")
    assert repo.read(FILE) == edited + "\n"
    assert "staging" not in repo.read("templates/welcome/template.json")

    configure(repo, "qa.example.com", any_branch=any_branch)
    repo.commit()
    fresh = clone(repo, "ci")
    planned = changes(fresh, "sync", "--publish", *STAGING)
    assert [(c["account_id"], c["action"]) for c in planned] == [
        ("footer-staging", "update"),
        ("welcome-staging", "publish"),
    ]
    assert "another repository" not in str(planned)
    assert web.html("welcome-staging") == staged(edited, "qa.example.com")
    fresh.run("restore", "last")
    assert web.html("welcome-staging") == staged(edited)

    remove(repo, "templates/old")
    publish(repo, "--prune", *STAGING)
    assert web.ids() == ["old", "welcome", "welcome-staging"]
    repo.run("restore", "last")
    assert "old-staging" in web.ids()
    assert [web.get("welcome"), web.get("old"), web.snippet("footer")] == production


@pytest.mark.parametrize("switches", [{}, {"kit-rename": "changes-key"}, {"kit-block-html": "rewritten"}])
def test_a_whole_cycle_on_kit(repo, open_web, monkeypatch, switches):
    sandbox = open_web(switches).sandbox
    monkeypatch.setenv("KIT_API_KEY", "kit-key")
    configure(repo, provider="kit", id_prefix="s-")
    body = "<p>one</p>\n<hr>\n<p>app.example.com {{ snippet.sign }} {{ snippet['sign'] }}</p>\n"
    path = "snippets/big-promo/content.html"
    repo.write({path: body, "snippets/big-promo/snippet.json": {"name": "Big Promo"}})
    repo.write({"snippets/sign/content.txt": "Bye", "snippets/old/content.txt": "Old"})
    publish(repo, *PRODUCTION, *STAGING)
    with Remote(sandbox) as remote:
        production = [remote.snippet(key) for key in ("big-promo", "sign", "old")]
        stored = remote.body("s-big-promo-staging")
        assert "staging.example.com {{ snippet.s-sign-staging }} {{ snippet['s-sign-staging'] }}" in stored
        assert actions(clone(repo, "idle"), "sync", "--publish", *STAGING) == []
        configure(repo, "qa.example.com", provider="kit", id_prefix="s-")
        remove(repo, "snippets/old")
        repo.commit()
        assert "2 unchanged" in repo.run("pull", *STAGING).stdout
        clone(repo, "ci").run("sync", "--publish", "--prune", *STAGING)
        assert remote.snippet("s-old-staging")["archived"]
        repo.run("sync", "--publish", *STAGING)
        remote.edit("s-big-promo-staging", remote.body("s-big-promo-staging").replace("one", "two"))
        repo.run("sync", "--publish", *STAGING, code=1)
        repo.run("pull", *STAGING)
        assert "two" in repo.read(path)
        assert "app.example.com {{ snippet.sign }} {{ snippet['sign'] }}" in repo.read(path)
        assert json.loads(repo.read("snippets/big-promo/snippet.json"))["name"] == "Big Promo"
        assert [remote.snippet(key) for key in ("big-promo", "sign", "old")] == production


@pytest.mark.parametrize(
    "hosts", [("", "qa.example.com"), ("staging.example.com", ""), ("s.test", "eu.s.test")]
)
def test_a_web_edit_from_before_a_change_of_replace_is_kept_and_undone(repo, web, hosts):
    repo.template("welcome", BODY)
    repo.snippet("footer")
    configure(repo, hosts[0])
    publish(repo, *STAGING)
    configure(repo, hosts[1])
    repo.commit()
    assert actions(clone(repo, "before"), "diff", "--publish", *STAGING) == [("welcome", "publish")]
    assert "2 unchanged" in clone(repo, "idle").run("pull", *STAGING).stdout
    edit_staging(web)
    fresh = clone(repo, "ci")
    fresh.run("sync", "--publish", *STAGING, code=1)
    fresh.run("pull", *STAGING)
    assert fresh.read(FILE) == BODY.replace("one", "edited") + "\n"
    publish(fresh, *STAGING)
    edit_staging(web, "edited", "again")
    fresh.run("pull", *STAGING)
    assert fresh.read(FILE) == BODY.replace("one", "again") + "\n"


def test_a_colleagues_replace_is_not_pulled_as_an_edit_by_a_clone_that_lacks_it(both, web):
    behind = clone(both, "behind")
    configure(both, "qa.example.org")
    publish(both, *STAGING)
    edit_staging(web)
    output = behind.run("pull", *STAGING, code=1).stdout
    assert '"qa.example.org" stands in place of "app.example.com"; if a colleague' in output
    assert behind.git("status", "--porcelain") == ""
    behind.git("fetch")
    behind.run("pull", *STAGING)
    assert behind.read(FILE) == BODY.replace("one", "edited") + "\n"


@pytest.mark.parametrize(
    ("committed", "typed"),
    [
        (["app"], []),
        (["app", "app"], ["shop", "app"]),
        (["app", "old"], ["old"]),
    ],
    ids=["removed", "changed in one place", "another word was there already"],
)
def test_an_edit_of_a_replaced_value_is_pulled_if_no_replace_can_have_made_it(repo, web, committed, typed):
    link = '<p>Go <a href="https://{}.example.com/your/account">there</a></p>\n'
    committed, typed = ("".join(map(link.format, hosts)) + "<p>Bye</p>" for hosts in (committed, typed))
    configure(repo)
    repo.template("welcome", committed)
    publish(repo, *STAGING)
    web.edit("welcome-staging", html=staged(typed))
    repo.run("pull", *STAGING)
    assert repo.read(FILE).rstrip() == typed


def test_a_replace_that_was_never_committed_is_undone_by_the_clone_that_sent_it(both, web):
    configure(both, "tried.example.com")
    both.run("sync", "--publish", "--allow-dirty", *STAGING)
    configure(both)
    edit_staging(web)
    both.run("pull", *STAGING)
    assert both.read(FILE) == BODY.replace("one", "edited") + "\n"


def test_a_renamed_target_and_a_broken_configuration_do_not_hide_the_earlier_replace(both):
    both.write({"proofpost.toml": "not toml"})
    both.commit()
    both.write({"proofpost.toml": table("qa", id_suffix="-staging")})
    both.commit()
    assert actions(clone(both, "ci"), "sync", "--publish") == [("footer", "update"), ("welcome", "publish")]


def test_an_old_value_that_the_files_now_hold_is_not_guessed_at(both, web):
    configure(both, "")
    both.template("welcome", BODY + "\nstaging.example.com")
    both.commit()
    edit_staging(web, "one", "staging.example.com")
    assert "what `replace` once made of" in both.run("pull", *STAGING, code=1).stdout
    assert both.git("status", "--porcelain") == ""


def test_typing_productions_value_on_staging_is_an_edit(both, web):
    edit_staging(web, "staging.example.com", "app.example.com")
    both.run("sync", "--publish", *STAGING, code=1)
    both.run("pull", *STAGING)
    assert both.read(FILE) == BODY
    publish(both, *STAGING)
    assert web.html("welcome-staging") == staged(BODY)


@pytest.mark.parametrize(
    ("typed", "reason"),
    [("{{render_snippet(name)}}", "id is computed"), ('{{render_snippet("x-qa")}}', 'of the target "qa"')],
)
def test_an_edit_that_cannot_be_undone_is_skipped_and_can_be_copied_by_hand(both, web, typed, reason):
    configure(both, more=table("qa", id_suffix="-qa"))
    both.commit()
    edit_staging(web, "one", typed)
    assert reason in both.run("pull", *STAGING, code=1).stdout
    assert both.git("status", "--porcelain") == ""
    both.run("pull", "--keep-local", "welcome", *STAGING)
    assert "1 kept" in both.run("pull", *STAGING).stdout
    publish(both, *STAGING)


def test_a_declined_edit_that_cannot_be_undone_does_not_stop_the_pull_of_a_later_one(both, web):
    edit_staging(web, "one", "{{render_snippet(name)}}")
    both.run("pull", "--keep-local", "welcome", *STAGING)
    both.commit()
    edit_staging(web, "{{render_snippet(name)}}", "edited")
    both.run("pull", *STAGING)
    assert both.read(FILE) == BODY.replace("one", "edited") + "\n"


def test_files_that_hold_the_staging_value_are_neither_sent_nor_merged(both, web):
    both.template("welcome", BODY + "\nstaging.example.com")
    both.commit()
    assert 'it already holds "staging.example.com"' in both.run("sync", "--force", *STAGING, code=1).stdout
    edit_staging(web)
    both.run("pull", *STAGING, code=1)
    assert both.git("status", "--porcelain") == ""


def test_each_target_pulls_only_its_own_ids(both, web):
    configure(both, more=table("eu", id_suffix="-eu-staging") + table("qa", id_prefix="qa-"))
    for name in ("a", "b-staging", "c-eu-staging", "qa-d", "qa-e-staging", "f-staging-staging"):
        web.create(name, "<p>staging.example.com</p>")
    both.commit()
    for target, new in {"production": "a", "staging": "b", "eu": "c", "qa": "d"}.items():
        both.run("pull", "--target", target)
        assert both.git("status", "--porcelain") == f"?? templates/{new}/"
        assert ("app.example.com" in both.read(f"templates/{new}/content.html")) == (target == "staging")
        remove(both, f"templates/{new}")


@pytest.mark.parametrize(
    ("name", "target", "reason"),
    [
        ("promo-staging", PRODUCTION, 'belongs to the target "staging"'),
        ("promo-staging", STAGING, "already has the prefix or suffix"),
        ("promo-eu", STAGING, 'belongs to the target "eu"'),
        ("x" * 60, STAGING, "(68 characters)"),
        ("Promo", STAGING, "call it promo instead"),
        ("legal", STAGING, "lists as external"),
    ],
)
def test_an_id_that_collides_or_is_too_long_is_refused_by_name(both, web, name, target, reason):
    external = '[lint]\nexternal_templates = ["legal-staging"]\nignore = []\n'
    configure(both, more=table("eu", id_suffix="-eu-staging") + external)
    both.template(name)
    both.commit()
    (change,) = changes(both, "sync", "--publish", "--force", *target, code=1)
    assert (change["id"], change["action"]) == (name, "conflict")
    assert reason in change["reason"]
    assert web.writes() == []


def test_ids_of_a_target_that_may_be_on_another_account(both, web, monkeypatch):
    configure(both, api_key_env="OTHER_KEY")
    both.template("mine-staging")
    publish(both, *PRODUCTION)
    assert (
        'passed over 2 items on the account with the id prefix or suffix of the target "staging"'
        in both.run("pull", *PRODUCTION).stderr
    )
    monkeypatch.setenv("OTHER_KEY", "other")
    both.run("pull", *STAGING)
    assert both.git("status", "--porcelain") == ""


def test_no_caller_can_write_another_targets_id(both):
    project = load_project(both.path)
    production = connect(project, project.config.targets[0], sandbox=False, concurrency=1)
    with production as session, pytest.raises(RefusedError, match="belongs to the target"):
        session.account.delete(Key("template", "welcome-staging"))


def test_an_external_snippet_keeps_its_id_and_must_exist(both, web):
    configure(both, more='[lint]\nexternal_snippets = ["legal"]\n')
    both.template("welcome", BODY + '{{render_snippet("legal")}}')
    both.commit()
    assert "has no snippet legal" in both.run("sync", "--publish", *STAGING, code=1).stdout
    web.create_snippet("legal")
    both.run("sync", "--publish", *STAGING)
    assert web.html("welcome-staging") == staged(BODY) + '{{render_snippet("legal")}}'


@pytest.mark.parametrize(
    ("user", "used", "target"), [("x", "footer-staging", STAGING), ("x-staging", "footer", PRODUCTION)]
)
def test_a_snippet_that_the_other_side_uses_is_never_pruned(both, web, user, used, target):
    web.create(user, '{{render_snippet("ID")}}'.replace("ID", used))
    both.template("welcome")
    remove(both, "snippets/footer")
    both.commit()
    assert (
        f"still used by template {user}"
        in both.run("sync", "--publish", "--prune", "--force", *target, code=1).stdout
    )
    both.run("sync", "--publish", "--prune", *(STAGING if target is PRODUCTION else PRODUCTION))


def test_plans_and_backups_of_other_settings_write_nothing(both, web, tmp_path):
    plan = str(tmp_path / "plan.json")
    both.template("welcome", BODY + "two")
    publish(both, *STAGING)
    both.template("welcome", BODY + "three")
    both.commit()
    both.run("diff", "--publish", "--out", plan, *STAGING)
    web.requests()
    both.write({"proofpost.toml": table("staging")})
    assert "other ids" in both.run("sync", "--plan", plan, code=2).stderr
    assert "other ids" in both.run("restore", "last", code=2).stderr
    configure(both, "qa.example.com")
    assert "stale" in both.run("sync", "--plan", plan, code=1).stderr
    configure(both, more=table("more", id_suffix="ome-staging"))
    assert "cannot be restored" in both.run("restore", "last", "--force", code=1).stderr
    assert web.writes() == []
    configure(both)
    both.run("sync", "--plan", plan)
    assert web.html("welcome-staging") == staged(BODY) + "three"


def test_what_staging_synced_does_not_vouch_for_production(both, web):
    configure(both, "")
    both.template("plain", "one", name="Plain")
    publish(both, *PRODUCTION)
    both.template("plain", "two", name="Plain")
    both.run("sync", "--publish", "--allow-dirty", *STAGING)
    both.git("checkout", ".")
    web.edit("plain", html="two", name="Plain-staging")
    both.run("sync", "--publish", *PRODUCTION, code=1)


def test_the_api_and_the_previewer_use_the_targets_form(both, web):
    both.write({"templates/welcome/samples/default.json": {}})
    both.run("test", "--remote", *STAGING)
    assert "footer-staging" in str(web.requests()[-1].body)
    both.template("welcome", BODY + "two")
    both.commit()
    assert "`welcome` as `welcome-staging`" in both.run("diff", "--format", "markdown", *STAGING).stdout
    (change,) = proofpost.apply(proofpost.plan(proofpost.load(both.path), targets=["staging"], publish=True))
    assert (change.id, change.account_id, change.status) == ("welcome", "welcome-staging", "done")
    both.template("welcome", "staging.example.com")
    assert "template welcome: it already holds" in both.run("test", "--remote", *STAGING, code=1).stderr


@pytest.mark.parametrize("variable", ["SPARKPOST_API_KEY", "SAME_KEY"])
def test_any_branch_does_not_publish_to_productions_ids(both, web, monkeypatch, variable):
    monkeypatch.setenv("SAME_KEY", "secret-key-0123456789\n")
    configure(both, "", id_suffix="", any_branch=True, api_key_env=variable)
    both.template("welcome", "a feature")
    both.commit()
    assert 'same account as "production"' in both.run("sync", "--publish", "--force", *STAGING, code=1).stderr
    assert web.requests() == []
    both.run("sync", "--publish", "--sandbox", *STAGING, code=int(variable != "SAME_KEY"))
    both.run("sync", *STAGING)
    assert web.html("welcome") == BODY
    both.run("sync", "--publish", *PRODUCTION)


def test_any_branch_may_publish_other_items_or_to_another_account(both, web, monkeypatch):
    configure(both, "", id_suffix="", any_branch=True, path="labs")
    both.write({"labs/snippets/new/content.html": "new"})
    publish(both, *STAGING)
    both.write({"labs/snippets/footer/content.html": "new"})
    both.run("sync", "--publish", *STAGING, code=1)
    configure(both, "", id_suffix="", any_branch=True, subaccount=7)
    publish(both, *STAGING)


def test_replaced_values_do_not_reach_productions_drafts_and_nor_does_a_restore(both, web):
    both.write({"proofpost.toml": table("staging", any_branch=True)})
    both.template("welcome", "a feature")
    publish(both)
    configure(both, "", id_suffix="", any_branch=True)
    assert "publishes from any branch" in both.run("restore", "last", code=1).stderr
    configure(both, id_suffix="")
    assert "changes the content" in both.run("sync", *STAGING, code=1).stderr


@pytest.mark.parametrize("key", ["secret-key-0123456789", "second-key"])
def test_an_item_that_moved_to_another_targets_folder_is_not_pruned(repo, web, monkeypatch, key):
    monkeypatch.setenv("NEW_KEY", key)
    repo.write({"proofpost.toml": table("old", path="old") + table("new", path="new", api_key_env="NEW_KEY")})
    for name in ("old/snippets/moved", "old/snippets/a", "new/snippets/b"):
        repo.write({f"{name}/content.html": name})
    targets = ("--prune", "--target", "old", "--target", "new")
    publish(repo, *targets)
    repo.git("mv", "old/snippets/moved", "new/snippets/moved")
    publish(repo, *targets)
    assert web.snippet("moved")
    repo.run("sync", "--publish", "--prune", "--force", "--target", "old")
    assert bool(web.snippet("moved")) == (key != "second-key")


def test_the_items_of_an_earlier_suffix_are_pulled_only_by_name(both):
    configure(both, id_suffix="-qa", more=table("far", id_suffix="-far", api_key_env="OTHER_KEY"))
    both.commit()
    assert "2 kept" in both.run("pull", *PRODUCTION).stdout
    assert both.git("status", "--porcelain") == ""
    assert "1 new" in both.run("pull", "footer-staging", *PRODUCTION).stdout


def test_an_old_message_that_does_not_parse_does_not_stop_a_pull(both, web):
    both.write({"templates/welcome/message.eml": "no headers"})
    both.commit()
    both.write({"templates/welcome/message.eml": None})
    configure(both, "qa.example.com")
    both.commit()
    edit_staging(web)
    both.run("pull", *STAGING)
    assert both.read(FILE) == BODY.replace("one", "edited") + "\n"


def hinted(output, start):
    """The arguments of the command in a hint."""
    found = re.search(rf"`(?:proofpost )?({start}[^`]*)`", output)
    assert found, output
    return shlex.split(found[1])


def test_a_command_in_a_hint_goes_to_the_same_target(both, web):
    both.write({"proofpost.toml": 'default_targets = ["production"]\n' + both.read("proofpost.toml")})
    both.commit()
    edit_staging(web)
    both.run(*hinted(both.run("sync", "--publish", *STAGING, code=1).stdout, "pull"))
    assert both.read(FILE) == BODY.replace("one", "edited") + "\n"
    both.commit()
    web.edit("welcome-staging", html="<p>unfinished</p>", publish=False)
    both.run(*hinted(both.run("pull", *STAGING).stdout, "pull --draft"))
    assert both.read(FILE) == "<p>unfinished</p>\n"
    web.edit("welcome", html="edited", publish=False)
    assert hinted(both.run("sync", code=1).stdout, "pull") == ["pull", "--draft", "welcome"]


def test_the_hint_to_keep_the_files_is_for_one_item(both, web):
    for name in ("a", "b"):
        both.template(name)
        web.create(f"{name}-staging")
    both.run(*hinted(both.run("diff", "--publish", *STAGING, code=1).stdout, "pull --keep-local"))
    assert actions(both, "diff", "--publish", *STAGING, code=1) == [("a", "publish"), ("b", "conflict")]


@pytest.mark.parametrize("command", ["sync", "pull"])
def test_the_accounts_id_is_answered_with_the_one_to_give(both, command):
    assert 'the files use, "welcome"' in both.run(command, "welcome-staging", *STAGING, code=2).stderr


@pytest.fixture
def feature_on_staging(both):
    """Staging has an unmerged branch, which changes one email and adds another."""
    configure(both, any_branch=True)
    both.commit()
    both.git("checkout", "-b", "feature")
    both.write({FILE: BODY.replace("Open", "Unreleased")})
    both.template("launch", "<p>Unreleased</p>")
    publish(both, *STAGING)
    both.git("checkout", "-")
    return both


def test_a_pull_takes_the_edit_and_leaves_the_branch_that_it_was_made_on(feature_on_staging, web):
    repo = feature_on_staging
    edit_staging(web)
    report = repo.run("sync", "--publish", *STAGING, code=1).stdout
    assert "(feature)" in report and "+<p>edited</p>" in report and "+<a" not in report
    repo.run("pull", *STAGING)
    assert repo.read(FILE).strip() == BODY.replace("one", "edited")
    assert not (repo.path / "templates/launch").exists()
    publish(repo, *STAGING)


def test_an_edit_to_another_branchs_words_gets_markers(feature_on_staging, web):
    edit_staging(web, "Unreleased", "Soon")
    feature_on_staging.run("pull", *STAGING, code=1)
    assert "<<<<<<<" in feature_on_staging.read(FILE)


def test_another_branchs_items_are_pulled_when_named(feature_on_staging):
    feature_on_staging.run("pull", "welcome", "launch", *STAGING)
    for path in (FILE, "templates/launch/content.html"):
        assert "Unreleased" in feature_on_staging.read(path)
