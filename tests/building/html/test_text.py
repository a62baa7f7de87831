"""Tests the text part that is made from HTML."""

import pytest

from tests.building.html.support import KIT, rendered, reported, run


def text_of(html, **options):
    return run(html, text=True, snippet=True, **options).text


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<title>T</title><style>p{}</style><h1>A</h1><p>b\n c<br>d<br><br>e", "A\n\nb c\nd\n\ne"),
        ("<b>a</b>\n<i>b</i>c &amp;&nbsp;&lt;d&gt; &#233; 1 < 2", "a bc & <d> é 1 < 2"),
        ("<table><tr><th>a<th>b<tr><td><p>c</p><td><p>d</p></table>e", "a  b\nc  d\n\ne"),
        ("<ul><li><p>a<li>b<ol start=3><li>c<li>d</ol><li></ul>", "- a\n\n- b\n  3. c\n  4. d"),
        (
            '<b style="display:block">Order 12</b><span style="DISPLAY: block">34 items</span>',
            "Order 12\n34 items",
        ),
        ("<style>.c{display:inline-block}</style><span class=c>a</span><a class=c>b</a><i>c</i>d", "a b cd"),
        ('<style>span{display:block}</style>a<span style="display:inline">b</span>', "ab"),
        (
            "<b>$19</b><sup>99</sup> {{a}}<sup>{{b}}</sup> 1<sup>st</sup> m<sup>2</sup>",
            "$19 99 {{a}} {{b}} 1st m2",
        ),
        ("<pre>a\n  b</pre>", "a\n  b"),
        ('<a href="https://a.b/?c=1&amp;d&copy=2">Go</a>.', "Go (https://a.b/?c=1&d&copy=2)."),
        ('<a href="https://a.b/">https://a.b</a> <a href="mailto:a@b">a@b</a>', "https://a.b a@b"),
        ('<a href="#top">Up</a> <a href="https://a.b"><img src=c alt="Logo"></a>', "Up Logo (https://a.b)"),
        ('<a href="https://a.b"><img src=c></a><a href="u"><p>c</p></a>d', "https://a.b\n\nc (u)\n\nd"),
        ('<a href="{{u or "x"}}" title="{{t}}">Go</a>', 'Go ({{u or "x"}})'),
        ('<a href="{{{u}}}">{{{u}}}</a>', "{{{u}}}"),
        ('<a href="https://a.b">c</a>{{d}}', "c (https://a.b) {{d}}"),
        ('{{if a}}<a href="https://a.b">c</a>.{{end}}d', "{{if a}}c (https://a.b). {{end}}d"),
        ('<a href="u" data-msys-clicktrack="0">a</a>', 'a (u[[data-msys-clicktrack="0"]])'),
        ('<div style="DISPLAY: none"><div>a</div>b</div>c<p hidden>d<p>e', "c\n\ne"),
        ("<style>.pre{max-height:0;overflow:hidden}</style><span class=pre>a</span>b", "b"),
        ('<style>p{display:none}</style><p style="display:block">a', "a"),
        ("<p>&zwnj;&nbsp;&#847;</p><p>می&zwnj;خ</p>", "می\u200cخ"),
        ("<!--[if mso]>a<![endif]--><!--[if !mso]><!-->b<!--<![endif]-->", "b"),
        ('<p class="{{if a}}b{{end}}">c{{if d}}<img src=e>{{end}}<!-- {{f}} -->', "c"),
        ("<!-- {{if a}} -->b<!-- {{end}} -->", "{{if a}}b{{end}}"),
        ("<p hidden>{{if a}}b</p>c{{end}}", "{{if a}}c{{end}}"),
        ("<ol>{{each a}}<li>{{loop_var}}</li>{{end}}</ol>", "{{each a}}\n- {{loop_var}}\n{{end}}"),
        ('<a href="u"><img src=a></a> <a href="u">b</a>', "b (u)"),
        ("<img src=a>", ""),
    ],
)
def test_html_becomes_text(html, text):
    made = run(html, text=True, snippet=True)
    assert (made.html, made.text, made.warnings) == (html, text, [])


@pytest.mark.parametrize(
    ("html", "with_data", "without"),
    [
        ("<p>a</p>{{if x}}<p>b</p>{{end}}<p>c</p>", "a\n\nb\n\nc", "a\n\nc"),
        ("<p>a{{if x}} b{{end}}</p><p>c</p>", "a b\n\nc", "a\n\nc"),
        ("a<br>{{each x}}{{loop_var}}<br>{{end}}b", "a\n1\n2\nb", "a\nb"),
        ("<table><tr><td>a</tr>{{each x}}<tr><td>{{loop_var}}</tr>{{end}}<tr><td>b", "a\n1\n2\nb", "a\nb"),
        ("a {{each x}} {{loop_var}}{{end}}.", "a 1 2 .", "a ."),
        ('{{if x}}<a href="u">{{else}}<a href="v">{{end}}Go</a>', "u Go", "v Go"),
        ("&#123;&#123;a}} {<b>{{n}}</b>}", "{{a}} {2}", "{{a}} {0}"),
    ],
)
def test_spacing_is_right_in_every_branch(html, with_data, without):
    text = text_of(html)
    samples = {"x": [1, 2], "n": 2}, {"n": 0}
    assert [rendered(text, data, "text").strip() for data in samples] == [with_data, without]


def test_liquid_keeps_tags_that_print_nothing():
    html = "<p title='{% assign a = 1 %}'>{% raw %}{{ b }}{% endraw %}{% if a %}<br>{{ a }}{% endif %}</p>"
    assert rendered(text_of(html, provider=KIT), {}, provider=KIT) == "{{ b }}\n1"


def test_a_template_ends_with_a_line_break():
    assert run("<p>a</p>", text=True).text == "a\n"


@pytest.mark.parametrize(
    ("html", "text", "place"),
    [
        ("a {{{b}}}", "a {{{b}}}", "{{{b}}}"),
        ("a {{render_dynamic_content(dynamic_html.b)}}", "a", "{{render_dynamic_content(dynamic_html.b)}}"),
        (
            '{{render_snippet("has")}}{{render_snippet("no")}}',
            '{{render_snippet("has")}}',
            '{{render_snippet("no")}}',
        ),
        ("<p {{if a}}hidden{{end}}>b</p>", "b", "<p {{if a}}hidden{{end}}>"),
        ('<p style="display:{{if a}}none{{end}}">b', "b", '<p style="display:{{if a}}none{{end}}">'),
        ("{{if a}}<div hidden>{{else}}<div>{{end}}b</div>", "b", "<div hidden>"),
    ],
)
def test_what_text_cannot_say_is_reported(html, text, place):
    made = run(html, text=True, snippet=True, has_text=lambda name: name == "has")
    assert (made.text, reported(html, made.warnings)) == (text, [("text-part-differs", place)])
