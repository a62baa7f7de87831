import pytest

RULE = "broken-markup"
# With these on too, a slip must still give just its own finding.
OTHERS = ("unbalanced-tag", "placeholder-link", "relative-link", "relative-image", "missing-alt")
URL = "https://example.com"
NEXT = f'<a href="{URL}/b">Two</a>'
GHOST_END = "<!--[if mso]></table><![endif]-->"


@pytest.mark.parametrize(
    "html",
    [
        f'<div>^<img src="{URL}/a.png" alt="A"\n</div>',
        f'^<img src="{URL}/a.png" alt="A" <p>Hello</p>',
        f'^<img src="{URL}/a.png" /\n{NEXT}',
        f'<p>^<a href="{URL}" Shop now</a></p>',
        f"<div><a href={URL}>Shop^</a </div>",
        "<div><b>a^</b</div>^<br<br>",
        '^<div class="a" <!-- note -->Hello</div>',
        f'<div>{{{{if a}}}}^<img src="{URL}/a.png" alt="" {{{{end}}}}</div>',
        '{{if a}}<td class="x"{{else}}\n<th{{end}}>a',
        "<p title=\"a <b> c\" data-x='<i>' class=<%name%>>1 < 2, and 3 <4</p>",
    ],
)
def test_a_tag_without_its_bracket(marked, html):
    marked(html, RULE, *OTHERS)


@pytest.mark.parametrize(
    "html",
    [
        f'<a ^href="{URL}/a>One</a> {NEXT}',
        f"<a ^href='{URL}/a>One</a> <a href='{URL}/b'>Two</a>",
        f'<a ^href="{URL}/a”>One</a>\n<p>Text</p>\n{NEXT}',
        '<a ^href="{{{one}}}>One</a> <a href="{{{two}}}">Two</a>',
        f'<a ^href="{URL}>One</a> A 5" nail <br>',
        f'<a ^href="{URL} style="color: red">One</a>',
        f'<img ^src="{URL}/a.png alt="">',
        f'<img src="{URL}/a.png" ^alt="Logo>{NEXT}',
        f'<a ^href={URL}">One</a>',
        '<p style="font-family: ^"Open Sans", Arial">a</p>',
        f'<p style="background: url(^"{URL}/a.png?w=1")">a</p>',
        '<p class="a"id="b" lang="en"hidden title="c";>a</p><p class="a"">b</p>',
        f'<p title="x =" data-tip="<b>a</b>">a</p><a href="{URL}/?a=" title="a > b">b</a>',
        '<img alt="" src="data:image/svg+xml,<svg><path/></svg>"><a href="mailto:a@b.co?body=<b>a</b>">a</a>',
        '<p class="a"{{{more}}} title="{{if a}}x"{{else}}y"{{end}}>a</p>',
        f'<a href="{URL}/{{{{id or "a"}}}}" title=\'5" nails\'>a</a>',
    ],
)
def test_quotes(marked, html):
    marked(html, RULE, *OTHERS)


@pytest.mark.parametrize(
    "start",
    [
        "<!-- [if mso]>",
        "<! --[if mso]>",
        "< !--[if mso]>",
        "<!- -[if mso]>",
        "<!--[ if mso]>",
        "<!--[if mso] >",
    ],
)
def test_a_space_in_the_start_of_a_conditional_comment(marked, lint, start):
    marked(f"a\n^{start}<table><![endif]-->a{GHOST_END}", RULE, *OTHERS)
    assert [found["hint"] for found in lint(f"{start}<![endif]-->a", RULE)] == ["Write it as <!--[if mso]>"]


@pytest.mark.parametrize(
    "end", ["<![endif] -->", "<! [endif]-->", "<![ endif ]-->", "<![end if]-->", "<![endif]-- >"]
)
def test_a_space_in_the_end_of_one(marked, lint, end):
    marked(f"<!--[if mso]><table>^{end}<b>a</b>{GHOST_END}", RULE, *OTHERS)
    assert [found["hint"] for found in lint(f"<!--[if mso]>{end}a", RULE)] == ["Write it as <![endif]-->"]


@pytest.mark.parametrize(
    "html",
    [
        "<!--[if !mso]><!-- -->a<!-- <![endif]--><!--[if !mso]> <!-->b<!--<![endif]-->",
        "<!--[if (gte mso 9) | (IE) ]>a<![endif]--><![if !mso]>b<![endif]>",
        "<!-- [if you like] remove this --><!-- a -- > b -->a",
        "^<!--\n  [if !mso]><!-->a^<!-- <![endif] -->",
        "<!-- Header ^-- ><p>Hello</p><!-- Footer -->a",
    ],
)
def test_comments(marked, html):
    marked(html, RULE, *OTHERS)


def test_what_was_swallowed_is_still_checked(places):
    html = f'<a href="{URL}>One</a> <a href="#">Two</a>'
    assert places(html, RULE, *OTHERS) == [(1, 4, RULE), (1, 47, "placeholder-link")]


def test_a_slip_in_a_snippet_is_reported_there_alone(lint):
    findings = lint('{{render_snippet("a")}}', RULE, *OTHERS, snippets={"a": "<p>a<br</p>"})
    assert [(found["path"], found["column"]) for found in findings] == [("snippets/a/content.html", 5)]
