"""Placeholders that would be delivered as text."""

import base64
import html
import re

import pytest

from tests.providers.kit.support import CONFIG

FOREIGN, STRAY, DAMAGE = "foreign-syntax", "stray-braces", "editor-damage"
PLACEHOLDERS = [
    *("*|FNAME|*", "*|UNSUB|*", "*| FNAME |*", "*|FNAME|", "|FNAME|*", "*|DATE:d/m/y|*"),
    *("%FIRSTNAME%", "%DATE%", "%FIRSTNAME|TITLECASE%", "%SENDER-INFO%", "%name%", "%recipient.name%"),
    *("%unsubscribe_url%", "%%first_name%%", "%%=v(@name)=%%", "%%[ SET @a = 1 ]%%", "{!Contact.FirstName}"),
    *("<%= name %>", "<%- user.name -%>", "<%body%>", "<%# Eval(a) %>", "<?php echo $name; ?>", "<?= $a ?>"),
    *(
        "[firstname,fallback=there]",
        "<unsubscribe>",
        "[FIRSTNAME]",
        "[First Name]",
        "[email]",
        "[Sender_Name]",
    ),
    *('[[data:firstname:""]]', '[[FIRSTNAME OR "Friend"]]', "[[ title ]]", "[% block body %]", "[# note #]"),
    *("${name}", "${ user.name }", "$!{name}", "$!name", "$lead.FirstName", "$first_name$", "#if($vip)"),
    *("#{name}", "%{name}", "%(name)s", "{0}", "%1$s", "{$name}", "{if $vip}", "{!! $name !!}", "{# note #}"),
    *("@Model.Name", "@(Model.Name)", "@if (vip)", "@FIRSTNAME@", "##firstname##", "~Contact.FirstName~"),
    '<webversion style="color: red">',
    *("$[FNAME]$", "<#if vip>", "<<First Name>>", "«First_Name»", "-firstName-"),
    *("%%!message_id%%", "$SUBSCRIBER.EMAIL$", "[EMV FIELD]EMAIL[EMV /FIELD]", "{EMAIL_ADDRESS}"),
    *("{contactfield=firstname|there}", "{webview_url}", "[subscriber:firstname | default:reader]"),
    *("[link:subscription_unsubscribe_url]", "[webversion]", "[Company Name]", "<FirstName>", "%FIRST NAME%"),
    *("((first name))", "$(first_name)", "__FIRSTNAME__", "[*FIRSTNAME*]", "#firstname#", "@firstname@"),
    *("~FirstName~", "^FirstName^"),
]


def percent(text):
    return re.sub(r"[^\w.«»~-]", lambda match: f"%{ord(match[0]):02X}", text)


def numeric(text):
    return re.sub(r"[^\w .«»~-]", lambda match: f"&#{ord(match[0])};", text)


@pytest.mark.parametrize(
    "change",
    [str, html.escape, numeric, percent, lambda text: percent(percent(text))],
    ids=["plain", "escaped", "numeric", "encoded", "twice"],
)
def test_each_syntax_is_found_by_itself(write_html, change):
    # One file each, or one placeholder would carry the others past the quick search.
    workspace = write_html("Hi")
    lines = [f"Hi {change(placeholder)} there" for placeholder in PLACEHOLDERS]
    for number, line in enumerate(lines):
        workspace.snippet(f"n{number:02}", line)
    found = [f for f in workspace.findings() if f["rule"] != "unused-snippet"]
    places = [(lines[int(f["path"][10:12])], f["line"], f["column"], f["rule"]) for f in found]
    assert places == [(line, 1, 4, FOREIGN) for line in lines]


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        *(
            (text, FOREIGN)
            for text in ("*%7CUNSUB%7C*", "*%257cUNSUB%257c*", "*|<span class='a'>FNAME</span>|*")
        ),
        *((text, FOREIGN) for text in ("*<b>|FNAME|</b>*", "%<b>FIRSTNAME</b>%", "%FIRST<i>NAME</i>%")),
        *(
            (text, FOREIGN)
            for text in ("$<b>{name}</b>", "*|F\u200bNAME|*", "&amp;lt;%= a %&amp;gt;", "*\\|FNAME\\|*")
        ),
        *(
            (text, STRAY)
            for text in ("{ { name } }", "{ {name}}", "{\n  {\n    name\n  }\n}", "{ { { name } } }")
        ),
        *(
            (text, STRAY)
            for text in ("{ name }}", "{ name } }", "{&nbsp;{ name }&nbsp;}", "{ { a.b or 'x' } }")
        ),
        *((text, FOREIGN) for text in ("*|FN<!-- x -->AME|*", "*<sup>|</sup>FNAME|*")),
        ("｛｛name｝｝", STRAY),
        *((text, DAMAGE) for text in ("%7B%7B+name+%7D%7D", "\\u007b\\u007bname\\u007d\\u007d")),
        *((text, STRAY) for text in ('{ a.b | default: "x" }}', "{<b>{name}</b>}", "{ {#if a} }")),
        *(
            (text, DAMAGE)
            for text in ("%7B%7Bname%7D%7D", "%257B%257Bname%257D%257D", "&#123;&#123;a&#125;&#125;")
        ),
        *((text, DAMAGE) for text in ("&lbrace;&lbrace; a &rbrace;&rbrace;", "\\{\\{name\\}\\}")),
    ],
)
def test_damaged_placeholders(write_html, text, rule):
    assert write_html(f"Hi {text} there").places() == [(1, 4, rule)]


def test_single_braces_need_a_sample_with_the_name(write_html, each_line):
    lines = [
        "Hi {name}",
        "Hi { name }",
        "Hi {user.city}",
        "Hi {FirstName}",
        "Hi %7Bname%7D",
        "Hi {<b>name</b>}",
        "Hi {First Name}",
        "Hi {name:s}",
        "Hi {name!r}",
    ]
    assert write_html("\n".join(lines), {"other": 1}).places() == []
    each_line(lines, 4, STRAY, {"name": "Ada", "user": {"city": "Oslo"}, "first_name": "Ada"})


def test_single_braces_round_a_name_that_a_tag_prints(write_html):
    assert write_html("{{address}} {address} {other}").places() == [(1, 13, STRAY)]


def test_single_braces_round_a_key_of_an_element(workspace):
    workspace.template("a", "{{each rows}}{title}{{end}}")
    workspace.write({"templates/a/samples/a.json": {"rows": [{"title": "A"}]}})
    [found] = workspace.findings()
    assert (found["column"], found["rule"]) == (14, STRAY)
    assert "{{loop_var.title}}" in found["hint"]


def test_placeholders_far_apart_in_a_long_text(each_line):
    each_line([f"Hi *|FNAME|* {'word ' * count}" for count in range(120, 220, 7)], 4, FOREIGN)


def test_forms_of_prose_need_a_sample_with_the_name(write_html, each_line):
    lines = ["In [city]", "In $city", "In -city-", "In «city»"]
    assert write_html("\n".join(lines)).places() == []
    each_line(lines, 4, FOREIGN, {"city": "Oslo"})


LOOK_ALIKES = """<style>a{color:red} @media (x:1){.a{b:c}} p{ color } [name]{a:b} a[href]{w:1%}</style>
<style>p { {{'a'}} }</style>
<script type="application/ld+json">{"a": {"name": "{name}", "b": [["x"]], "c": { "d": 1 } } }</script>
<p>20%OFF, 20%OFF-30%OFF, 50%-70% off, 100%<b>SURE</b>, SÃO PAULO, $5, US$10, $AAPL, $5-$10, #1, A|B|C</p>
<a href="https://example.com/S%C3%83O%20PAULO/caf%C3%A9s%20/%C3%BCber%2Fa?q=%7B%22a%22%3A%7B%22b%22%3A1%7D%7D">a</a>
<a href="https://example.com/%E2%80%9CHi%E2%80%9D/%D0%BF%D1%80?a%5B0%5D=1&f=%5Bnew%5D&d=%Y-%m-%d&e=%e9t%e9">a</a>
<p>[Unsubscribe] [URGENT] [1] [sic] <a href="https://example.com">[email]</a> «Bonjour» a-name-b {a, b}</p>
<p>Follow @ModelRailways, write to a@Model.example, ## Heading ##, <<Back>>, a{2}</p>
<p>#summer#sale, __SALE__, ~about~, 2^n^2, ((see below)), $(5), {name and more}, {SALE}, @shop@home</p>
<!-- %FIRSTNAME% { { name } } {name} [[ title ]] *%7CUNSUB%7C* -->
<code>&#123;&#123;name&#125;&#125; %PATH%</code><pre>&lt;%= name %&gt;</pre>
"""


def test_look_alikes(write_html):
    assert write_html(LOOK_ALIKES, {"name": "Ada", "color": "red"}).places() == []


def test_outlook_shows_a_conditional_comment(write_html):
    html = "<!--[if mso]>%FIRSTNAME%<![endif]-->\n<!--[if !mso]><!-->%FIRSTNAME%<!--<![endif]-->"
    assert write_html(html).places() == [(1, 14, FOREIGN), (2, 20, FOREIGN)]


def test_every_part(workspace):
    fields = {"from": {"name": "%SHOP%", "email": "a@example.com"}, "reply_to": "%SHOP% <a@example.com>"}
    workspace.template("a", "Hi", subject="Hi %NAME%", headers={"X-Id": "%NAME%"}, **fields)
    amp = '<template type="amp-mustache">{{a}} {{{b}}}</template>{ { name } } <p [text]="a">'
    body = base64.b64encode(b"Hi %NAME%").decode()
    message = "From: a@example.com\nSubject: =?utf-8?q?=25NAME=25?=\n"
    message += f"Content-Transfer-Encoding: base64\n\n{body}\n"
    workspace.write({"templates/a/content.txt": "Hi %NAME%", "templates/a/content.amp.html": amp})
    workspace.write({"templates/b/message.eml": message})
    assert workspace.places() == [
        (1, 55, STRAY), (1, 4, FOREIGN), (2, 18, FOREIGN), (4, 14, FOREIGN), (8, 14, FOREIGN),
        (10, 16, FOREIGN), (2, 10, FOREIGN), (5, 5, FOREIGN),
    ]  # fmt: skip


def test_liquid_is_kits_own(workspace):
    lines = [
        "{% raw %}*|A|* { { a } }{% endraw %}{% comment %}*|A|*{% endcomment %}",
        "{ subscriber.first_name }",
    ]
    lines += ["{ % if address % }", "%7B%25 if address %25%7D", "{{ address }}}"]
    workspace.write({"proofpost.toml": CONFIG, "snippets/a/content.txt": "\n".join(lines)})
    assert workspace.places() == [(2, 1, STRAY), (3, 1, STRAY), (4, 1, DAMAGE), (5, 14, STRAY)]


@pytest.mark.parametrize(
    "text",
    [
        "*|FNAME|*",
        "%FIRSTNAME%",
        "{first_name}",
        "[First Name]",
        "<%= first_name %>",
        "{$first_name}",
        "%%and%%",
    ],
)
def test_the_tag_that_a_hint_gives_is_sound(write_html, text):
    sample = {"first_name": "Ada", "FNAME": "Ada", "name": "Ada", "subscriber": {"first_name": "Ada"}}
    [found] = write_html(f"Hi {text}", sample).findings()
    [tag] = re.findall(r"\{\{.*?\}\}", found["hint"])
    assert write_html(f"Hi {tag}", sample).places() == []


def test_a_placeholder_behind_a_scheme_is_not_repaired_blindly(write_html):
    [found] = write_html('<a href="http://%7B%7Burl%7D%7D">a</a>').findings()
    assert (found["column"], found["rule"], found["fixable"]) == (17, DAMAGE, False)
    assert "remove the http:// or https://" in found["hint"]


def test_repairs(write_html):
    workspace = write_html("Hi { { name } } {name}} %257B%257Bname%257D%257D", {"name": "Ada"})
    workspace.run("lint", "--fix", "--strict")
    assert workspace.run("render", "a").stdout.count("Ada") == 3


def test_a_block_is_one_finding(write_html):
    html = "*|IF:A|* a *|ELSE:|* b *|END:IF|*\n[% if a %]a[% endif %]\n[Sender_Name] [Sender_City]"
    assert write_html(html).places() == [(1, 1, FOREIGN), (2, 1, FOREIGN), (3, 1, FOREIGN)]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('{% extends "layouts/base.html" %}', "square brackets"),
        ("{%- block body %}", "square brackets"),
        ("{% case plan %}", "a branch for each case"),
        ("{% raw %}a{% endraw %}", "Remove it, and its end tag"),
        ("{# a note #}", "Remove the whole comment"),
        ("{% assign a = 1 %}", "write the value itself"),
        ("*|LIST:ADDRESS|*", "{{LIST_ADDRESS}}"),
        ("${end.date}", "{{end_date}}"),
        ("*|COMMENT|*", "{{COMMENT}}"),
    ],
)
def test_a_statement_and_a_field_are_not_taken_for_each_other(workspace, text, advice):
    workspace.template("a", f"Hi {text}")
    workspace.write({"templates/a/samples/a.json": {"end_date": "today"}})
    [found] = workspace.findings()
    assert advice in found["hint"]


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('{% extends "layouts/base.html" %}', "square brackets"),
        ('{{ subscriber.first_name ?? "you" }}', '| default: "…"'),
        ('{{ subscriber.first_name | default("you") }}', "| default: …"),
    ],
)
def test_kit_explains_the_habits_of_other_languages(workspace, text, advice):
    workspace.write({"proofpost.toml": CONFIG})
    workspace.snippet("a", f"Hi {text}")
    [found] = workspace.findings()
    assert advice in found["hint"]


def test_a_variable_in_a_windows_path_is_no_placeholder(write_html):
    assert write_html("Open %APPDATA%\\Shop or C:\\Users\\%USERNAME%\\Desktop.").places() == []
