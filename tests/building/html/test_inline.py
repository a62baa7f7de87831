"""Tests that inlining changes only style attributes, keeps the cascade, and warns only of real losses."""

import pytest

from proofpost.building.html.mask import mask, require_same_tags
from proofpost.building.html.problems import TransformError
from tests.building.html.support import KIT, SPARKPOST, reported, run


def inlined(css, body, provider=SPARKPOST):
    """The body after inlining, and the warnings."""
    sheet = f"<style>{css}</style>"
    made = run(sheet + body, provider, inline_css=True)
    assert made.html.startswith(sheet)
    return made.html.removeprefix(sheet), reported(sheet + body, made.warnings)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("<p>&zwnj;{{if a > 1 and b < 2}}x{{end}}", "<p @>&zwnj;{{if a > 1 and b < 2}}x{{end}}"),
        ('<a class=k href="{{u or "x"}}">', '<a class=k href="{{u or "x"}}" @>'),
        ("<p {{if a}}hidden{{end}}>", "<p {{if a}}hidden{{end}} @>"),
        ("<P {{{more}}}\n>", "<P {{{more}}} @\n>"),
        ('<img class="k" />', '<img class="k" @ />'),
        ("<a class=k href=x/>", "<a class=k href=x/ @>"),
        ("<table>{{each r}}<tr class=k><td>{{end}}", "<table>{{each r}}<tr class=k @><td>{{end}}"),
        ("<tr><td class=k>a</td></tr>", "<tr><td class=k @>a</td></tr>"),
        ("<td class=k>a</td>", "<td class=k @>a</td>"),
        ("{{if a}}<td class=k>{{else}}<td>{{end}}", "{{if a}}<td class=k @>{{else}}<td>{{end}}"),
        ("<!--[if mso]><p><![endif]--><![if !mso]><p>", "<!--[if mso]><p><![endif]--><![if !mso]><p @>"),
        ("<!--[if !mso]><!--><p><!--<![endif]-->", "<!--[if !mso]><!--><p @><!--<![endif]-->"),
        ("<title><p></title><p", "<title><p></title><p"),
        ("<p style=margin:0>", '<p style="color: red; margin:0">'),
        ("<p style>", "<p @>"),
        ("<p STYLE='color:blue'>", "<p STYLE='color:blue'>"),
        ('<p style="{{if a}}color:blue{{end}}">', '<p style="color: red; {{if a}}color:blue{{end}}">'),
        ('<p {{if a}}style="top:0"{{end}}>', '<p {{if a}}style="color: red; top:0"{{end}} @>'),
        ("\0\x01<p>{{if a}}", "\0\x01<p @>{{if a}}"),
    ],
)
def test_only_style_attributes_change(before, after):
    assert inlined("p, .k {color:red}", before) == (after.replace("@", 'style="color: red;"'), [])


@pytest.mark.parametrize(
    ("selector", "matching", "other"),
    [
        ("[ALIGN=center]", "<a align=center@>", "<a align=left>"),
        ('a[ href^="https:" ]', '<a href="https://a"@>', '<a href="mailto:a">'),
        ("a:link", "<a href=a@>", "<a name=a>"),
        ("a:not([title])", "<a@>", "<a title=a>"),
        ("a:empty", "<a@>", "<a>words"),
    ],
)
def test_a_selector_can_test_any_attribute_or_content(selector, matching, other):
    body = f"{matching}</a>{other}</a>"
    assert inlined(selector + "{top:0}", body.replace("@", "")) == (body.replace("@", ' style="top: 0;"'), [])


def test_liquid_is_left_alone():
    body = "<table>{% for r in rows %}<tr><td>{{ r | append: '<td>' }}</td></tr>{%- endfor %}</table>"
    assert inlined("td{top:0}", body, KIT) == (body.replace("<td>", '<td style="top: 0;">', 1), [])


@pytest.mark.parametrize(
    ("css", "own", "style"),
    [
        (".k{color:blue} p{color:red}", "", "color: blue;"),
        (".k{margin-top:1px} p{margin-top:2px;margin:3px}", "", "margin: 3px; margin-top: 1px;"),
        ("p{color:red !important} .k{color:blue}", "", "color: red;"),
        ("p{color:red !important; top:0}", "color:blue", "top: 0; color:blue; color: red;"),
        ("p{color:red;color:rgb(0 0 0)}", "", "color: red; color: rgb(0 0 0);"),
        ('p{font-family:"A B",\n  serif}', "", "font-family: 'A B', serif;"),
        ("""p{font-family:"A's"}""", "", "font-family: &quot;A's&quot;;"),
        ("p{background:url(data:a;b,c/*d)} /* p{top:0} */", "", "background: url(data:a;b,c/*d);"),
        (
            "@font-face{src:a} @keyframes k{p{left:0}} p::after{left:0} p:odd, p[ {left:0} p{top:0}",
            "",
            "top: 0;",
        ),
    ],
)
def test_the_cascade_is_kept(css, own, style):
    assert inlined(css, f'<p class=k style="{own}">') == (f'<p class=k style="{style}">', [])


@pytest.mark.parametrize(
    "sheet",
    [
        "<style media=print>p{top:0}</style>",
        "<style data-embed>p{top:0}</style>",
        "<!--[if mso]><style>p{top:0}</style><![endif]-->",
        "<!--[if !mso]><!--><style>p{top:0}</style><!--<![endif]-->",
        '<link rel="stylesheet" href="http://127.0.0.1:9/a.css">',
    ],
)
def test_a_sheet_for_some_clients_is_not_inlined(sheet):
    assert inlined("b{top:0}", f"{sheet}<p>") == (f"{sheet}<p>", [])


@pytest.mark.parametrize(
    ("css", "loses"),
    [
        ("p{margin:0} @media print{p{margin-top:1px}}", "margin-top:1px"),
        ("p{color:red} p:hover{color:blue}", "color:blue"),
        ("p{color:red} @media print{p{color:blue !important}}", None),
        ("p{color:red} @media print{p{color:red}}", None),
        ("p{color:red} @media print{b{color:blue} p{top:0}}", None),
        (".k{color:red} @media print{p{color:blue}}", None),
        ("@media print{p{color:blue}} p{color:red}", None),
        ("p{color:red !important} @media print{p{color:blue}}", None),
        ("p{top:0} @media (max-width:9px){p{top:1px !important}} @media (max-width:8px){p{top:2px}}", None),
        (
            "p{top:0} @media (max-width:7px){p{top:1px !important}} @media (max-width:8px){p{top:2px}}",
            "top:2px",
        ),
        ("p{left:0} @media print{p{left:2px}}", None),
        ("p{border:0} @media print{p{border-radius:2px}}", None),
    ],
)
def test_a_rule_that_stays_is_reported_only_if_it_won_before(css, loses):
    _, warnings = inlined(css, '<p class=k style="left:1px"><p class=k style="left:1px">')
    assert warnings == ([("inlining-conflict", loses)] if loses else [])


def test_a_position_in_a_loop_is_left_to_the_style_sheet():
    body = "<ul>{{each a}}<li>x</li>{{end}}</ul><ol><li>y"
    html, warnings = inlined("li{top:0;left:0} li:last-child{top:1px}", body)
    assert html == '<ul>{{each a}}<li style="left: 0;">x</li>{{end}}</ul><ol><li style="left: 0; top: 1px;">y'
    assert warnings == [("inlining-conflict", "top:1px")]
    html, warnings = inlined("li{top:0} li:last-child{top:1px !important}", body)
    assert ('{{each a}}<li style="top: 0;">' in html, warnings) == (True, [])


@pytest.mark.parametrize(
    ("classes", "word"),
    [("{{if a}} is-big {{end}}", "is-big"), ("is-{{size}}", "is-{{size}}"), ("is-{{if a}}big{{end}}", "big")],
)
def test_a_class_that_a_tag_chooses_still_wins(classes, word):
    html, warnings = inlined(".k{top:0;left:0} .is-big{top:1px}", f'<p class="k {classes}">')
    assert html == f'<p class="k {classes}" style="left: 0;">'
    assert warnings == [("inlining-conflict", "top:1px"), ("class-chosen-by-tag", word)]


def test_a_chosen_class_without_styles_is_quiet():
    assert inlined(".k{top:0}", '<p class="k {{if a}}b{{end}} id-{{n}}">')[1] == []


@pytest.mark.parametrize(
    ("css", "declaration"), [("{{if a}}p{top:1px}{{end}}", "top:1px"), ("p{top:{{a}}}", "top:{{a}}")]
)
def test_a_tag_in_a_sheet_still_decides(css, declaration):
    html, warnings = inlined(f"p{{top:0;left:0}} {css} b{{top:{{{{b}}}} }}", "<p>")
    assert (html, warnings) == ('<p style="left: 0;">', [("tag-in-style-sheet", declaration)])


def test_each_branch_can_have_its_own_sheet():
    made = run(
        "{{if a}}<style>p{top:0}</style><p>{{else}}<style>p{left:0}</style><p>{{end}}", inline_css=True
    )
    assert ('<p style="top: 0;">{{else}}' in made.html, made.warnings) == (True, [])
    assert made.html.endswith('<p style="left: 0;">{{end}}')


def test_a_local_sheet_is_reported_and_never_read(tmp_path):
    (sheet := tmp_path / "a.css").write_text("p{top:0}")
    body = f'<link rel="stylesheet" href="{sheet}"><p>'
    warnings = [("local-style-sheet", "b.css"), ("local-style-sheet", str(sheet))]
    assert inlined("@import url('b.css'); b{top:0}", body) == (body, warnings)


@pytest.mark.parametrize("after", ["{{a}}<p>{{b}}", "<p>{{b}}{{a}}", "<p>{{ a }}{{b}}", "<p>"])
def test_a_tag_that_moved_or_changed_is_named(after):
    with pytest.raises(TransformError, match=r"a step would move or change the tag \{\{a"):
        require_same_tags(mask("<p>{{a}}{{b}}", SPARKPOST), after, SPARKPOST, "a step")


def test_blocks_nested_too_deep_are_refused():
    with pytest.raises(TransformError, match="nested more than 100 deep"):
        run("{{if a}}" * 101 + "{{end}}" * 101, text=True)


def test_elements_nested_too_deep_are_refused():
    with pytest.raises(TransformError, match="nested more than 1,000 deep"):
        inlined("p{top:0}", "<div></i>" * 1001)
    assert inlined("b{top:0}", "<p><div></div>" * 1001)[1] == []
