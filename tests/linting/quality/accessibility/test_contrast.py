import pytest

RULE = "low-contrast"
# 3.54:1 on white, which only large text may have.
GREY = "color: #888888"


def on_white(html, css=""):
    return f'<style>{css}</style><div style="background: #fff">{html}</div>'


@pytest.mark.parametrize(
    "html",
    [
        '<p style="color: #767676">a</p>',
        '^<p style="color: #777777">a</p>',
        '^<p style="COLOR: Silver">{{name}}</p>',
        '^<p style="color: rgba(0, 0, 0, 0.3)">a</p>',
        '^<font color="cccccc"><span>a</span></font>',
        f'^<p style="{GREY}">a</p><p style="{GREY}">b</p>',
        f'<p style="{GREY}"><span style="color: black">a</span></p>',
        f'<table><tr><td bgcolor="#000000" style="{GREY}">a^<td style="{GREY}">b</table>',
        f'<p style="{GREY}"><a href="https://example.com">a</a></p>',
        f'^<p style="{GREY}"><a href="https://example.com" style="color: inherit">a</a></p>',
        f'<p style="{GREY}">&nbsp;|&nbsp;</p>',
        '<p style="color: oklch(0.9 0 0)">a</p><p style="color: rgb()">a</p><p style="color: color()">a</p>',
    ],
)
def test_colours(marked, html):
    marked(on_white(html), RULE)


@pytest.mark.parametrize(
    "html",
    [
        f'<p style="{GREY}; font-size: 24px">a</p><p style="{GREY}; font-size: 18pt">a</p>',
        f'<p style="{GREY}; font-size: 14pt"><b>a</b></p><p style="{GREY}; font: 700 19px/1 Arial">a</p>',
        f'<h1 style="{GREY}">a</h1><p style="{GREY}; font-size: 12px"><i style="font-size: 200%">a</i></p>',
        f'<p style="{GREY}; font-size: {{{{size}}}}px">a</p>',
        f'^<p style="{GREY}; font-size: 23px">a</p>',
        f'^<h1 style="{GREY}; font-size: 18px">a</h1>',
        '^<h1 style="color: #aaaaaa">a</h1>',
    ],
)
def test_large_text(marked, html):
    marked(on_white(html), RULE)


@pytest.mark.parametrize(
    "style",
    [
        *("display: none", "max-height: 0; overflow: hidden", "opacity: 0", "font-size: 1px"),
        *("background: #fff url(https://example.com/a.png)", "background-image: linear-gradient(red, blue)"),
        *(
            "background-color: {{brand}}",
            "{{if a}}background: #000;{{end}}",
            "{{more}}",
            "text-shadow: 0 0 #000",
        ),
    ],
)
def test_hidden_text_and_uncertain_backgrounds(marked, style):
    marked(on_white(f'<div style="{style}"><p style="{GREY}">a</p></div>'), RULE)


@pytest.mark.parametrize(
    "html",
    [
        f'<p style="{GREY}">No background is given</p>',
        on_white(f'{{{{if a}}}}<div style="{GREY}">{{{{else}}}}<div>{{{{end}}}}a</div>'),
        on_white(f'{{{{if a}}}}^<p style="{GREY}">a</p>{{{{end}}}}'),
        on_white(f'<p {{{{if a}}}}style="{GREY}"{{{{end}}}}>a</p>'),
    ],
)
def test_both_colours_must_be_certain(marked, html):
    marked(html, RULE)


@pytest.mark.parametrize(
    ("css", "mark"),
    [
        (".a { color: black }", "^"),
        (".a { color: black !important }", ""),
        (".a { background: black }", ""),
        ("div p { font-size: 30px }", ""),
        ("table p { font-size: 30px }", "^"),
        (".b { color: black !important }", "^"),
        ("@media (max-width: 600px) { p[class='a'] { color: black !important } }", ""),
        ("@media (max-width: 600px) { p[class='b'] { color: black !important } }", "^"),
        ("@media (prefers-color-scheme: dark) { .a { color: white !important } }", "^"),
        (".a:hover, [data-ogsc] .a { color: black !important }", "^"),
    ],
)
def test_stylesheets_may_override(marked, css, mark):
    marked(on_white(f'{mark}<p class="a" style="{GREY}">a</p>', css), RULE)


def test_stylesheets_give_colours_by_specificity(marked):
    css = f"p.a {{ {GREY} }} .a {{ color: black }}"
    marked(on_white('<i class="a">a</i><p class="{{kind}}">a</p>^<p class="a">a</p>', css), RULE)


def test_a_stylesheet_that_a_snippet_prints_may_override(marked):
    html = on_white(f'<p style="{GREY}">a</p>', '{{render_snippet("css")}}')
    marked(html, RULE, snippets={"css": "p { color: black !important }"})


@pytest.mark.parametrize(
    "sheet", ["{{if dark}}<style>@</style>{{end}}", '<style media="(prefers-color-scheme: dark)">@</style>']
)
def test_a_stylesheet_that_may_not_apply_proves_nothing(marked, sheet):
    marked(sheet.replace("@", "p { background: black }") + on_white('<p style="color: #222">a</p>'), RULE)


def test_a_snippet_on_a_templates_background(marked):
    marked(on_white('^{{render_snippet("a")}}'), RULE, snippets={"a": f'<p style="{GREY}">a</p>'})


def test_the_ratio_is_not_rounded_up_to_a_pass(lint):
    [found] = lint(on_white('<p style="color: #777">a</p>'), RULE)
    assert found["message"] == "#777777 on #ffffff has a contrast of 4.47:1"


@pytest.mark.parametrize(
    ("style", "severity"),
    [
        ("color: #777", "note"),
        ("color: #949494", "note"),
        ("color: #999", "warning"),
        ("color: #999; font-size: 24px", "note"),
        ("color: #aaa; font-size: 24px", "warning"),
    ],
)
def test_text_that_most_people_can_read_is_a_note(lint, style, severity):
    assert [found["severity"] for found in lint(on_white(f'<p style="{style}">a</p>'), RULE)] == [severity]


def test_one_colour_is_one_finding_at_its_worst_place(lint):
    styles = ["color: #888", "color: #fff; background: #888", "color: #888; background: #ddd", "color: #f66"]
    grey, red = lint(on_white("".join(f'\n<p style="{style}">a</p>' for style in styles)), RULE)
    assert (grey["line"], grey["severity"], red["line"]) == (4, "warning", 5)
    assert grey["message"] == (
        "#888888 on #dddddd has a contrast of 2.6:1, #888888 on #ffffff has 3.54:1"
        " and #ffffff on #888888 has 3.54:1"
    )
    assert grey["hint"].endswith("#888888 falls short in 3 places in this file.")
