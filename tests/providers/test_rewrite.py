"""What a staging target is sent for a text, what is refused, and the settings that are not accepted."""

import base64

import pytest

from proofpost.errors import RefusedError, UsageError
from proofpost.model.version import Version
from proofpost.project.config import Target, parse_config
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.providers.rewrite import Rewrite

HEAD = "From: a@app.test\nSubject: Hi\nContent-Type: text/html; charset={}\nContent-Transfer-Encoding: {}\n\n"


def rewrite(provider="sparkpost", suffix="-s", **pairs):
    target = Target("staging", provider, id_suffix=suffix, replace=tuple((pairs or {"app": "stage"}).items()))
    return Rewrite.for_target(get_provider(provider), target, ["legal"])


def version(text, part="html"):
    return Version.of({"name": "Name", "snippet_type": "block", part: text})


@pytest.mark.parametrize(
    ("provider", "text", "sent"),
    [
        ("sparkpost", "app {{url or 'app'}}", "stage {{url or 'stage'}}"),
        ("sparkpost", "{{ render_snippet( 'app' ) }}", "{{ render_snippet( 'app-s' ) }}"),
        ("sparkpost", '{{render_snippet("legal")}} render_snippet("x")', None),
        ("kit", "{{ snippet.app | upcase }} snippet.x", "{{ snippet.app-s | upcase }} snippet.x"),
        ("kit", '{% if snippet["t"] %}app{% endif %}', '{% if snippet["t-s"] %}stage{% endif %}'),
        ("kit", "{% raw %}{{ snippet.x }}{% endraw %}{{ snippet.legal }}", None),
        ("kit", "{% comment %}app{% endcomment %}", "{% comment %}stage{% endcomment %}"),
    ],
)
def test_a_text_is_rewritten_and_comes_back(provider, text, sent):
    rewritten = rewrite(provider).apply(version(text))
    assert (rewritten.get("html"), rewritten.get("name")) == (sent or text, "Name-s")
    assert rewrite(provider).undo(rewritten) == version(text)


@pytest.mark.parametrize(
    ("how", "text", "reason"),
    [
        (rewrite(), "{{render_snippet(name)}}", "computed"),
        (rewrite("kit"), "{{ snippet[name] }}", "computed"),
        (rewrite(), "app {{app_url}}", "change or break a tag"),
        (rewrite("kit"), "{{ x | append: 'a' }}", "change or break a tag"),
        (rewrite(app="it's"), "{{x or 'app'}}", "change or break a tag"),
        (rewrite(app="{{x}}"), "app", "change or break a tag"),
        (rewrite(), "app and stage", 'holds "stage"'),
        (rewrite(ab="x", bc="y"), "abc", "overlap"),
    ],
)
def test_what_cannot_be_done_safely_is_refused(how, text, reason):
    with pytest.raises(RefusedError, match=reason):
        how.apply(version(text))


def test_a_computed_id_is_fine_where_ids_stay():
    assert rewrite(suffix="").apply(version("{{render_snippet(x)}} app")).get("html").endswith("stage")


def in_base64(text, charset="utf-8"):
    return base64.encodebytes(text.encode(charset)).decode()


LONG = 'é app {{render_snippet("x")}} ' * 5


@pytest.mark.parametrize(
    ("encoding", "body", "sent"),
    [
        ("8bit", LONG, LONG.replace("app", "stage").replace('"x"', '"x-s"')),
        ("quoted-printable", "=C3=A9 a=\npp href=3Dapp\n", "=C3=A9 stage href=3Dstage\n"),
        ("base64", in_base64(LONG), in_base64(LONG.replace("app", "stage").replace('"x"', '"x-s"'))),
    ],
)
def test_an_encoded_part_is_rewritten_as_it_reads(encoding, body, sent):
    head = HEAD.format("utf-8", encoding)
    rewritten = rewrite().apply(version(head + body, "email_rfc822"))
    assert rewritten.get("email_rfc822") == head.replace("app", "stage") + sent
    assert rewrite().undo(rewritten).get("email_rfc822") == head + body.replace("a=\npp", "app")


@pytest.mark.parametrize(
    "message",
    [
        HEAD.format("latin1", "base64") + in_base64("é app", "latin1"),
        "Subject: =?utf-8?B?w6kgYXBw?=\n\nHi",
        "no headers",
    ],
)
def test_a_message_that_cannot_be_encoded_again_is_refused(message):
    with pytest.raises(RefusedError, match="its message"):
        rewrite().apply(version(message, "email_rfc822"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('id_suffix = "/Staging"', '3:1: "id_suffix" must be at most 32 characters'),
        ('replace = { a = "" }', "an empty key or value"),
        ('replace = { a = "b\\nBcc: c" }', "cannot hold a line break"),
        ('replace = { a = "x", ab = "y" }', '"a" is part of "ab"'),
        ('replace = { a = "b", b = "c" }', "would be replaced again"),
        ('replace = { a = "x", b = "x" }', "both become"),
        ('replace = { app.example.com = "x" }', "Put a key that has dots in quotes"),
        ('default_targets = ["s"]', "3:1: .* wrong place\nBelow \\[targets.s\\].* above the tables"),
        ('locales = ["de"]', "3:1: .* wrong place\nMove it below the line \\[build\\]"),
        ("[build]\nany_branch = true", "wrong place\nMove it below the line \\[targets.NAME\\]"),
        ("[build]\ntext = 1", '"text" must be'),
        ("[lint]\nformat = 1", "Below \\[lint\\]"),
        ('[targets.s.replace]\ndefault_targets = ["s"]', "above the tables"),
    ],
)
def test_bad_settings_are_explained(line, message):
    with pytest.raises(UsageError, match=message):
        parse_config(f'[targets.s]\nprovider = "sparkpost"\n{line}'.encode(), "proofpost.toml", PROVIDERS)
