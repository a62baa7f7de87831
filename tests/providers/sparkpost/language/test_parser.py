import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofpost.linting.fixes import apply_edits
from proofpost.providers.sparkpost.language import RenderError, parse, render


def faults(text, part="html"):
    return [text[fault.start : fault.end] for fault in parse(text, part).errors]


def fixed(text):
    edits = [edit for fault in parse(text, "html").errors for edit in fault.edits]
    return apply_edits("content.html", text.encode(), edits).decode()


@pytest.mark.parametrize(
    "text",
    [
        """{{a or "}}"}} {{a or '{{b}}'}} {{{a or "}}}"}}}""",
        '{{if a == "x | y && z &gt; “q” <b>\u00a0"}}{{end}}',
        r"""{{a or 'it\'s'}} {{"\"\065\q"}}""",
        "{{0xFF + 1e-3 + .5 + 5. + 1--1}}",
        "{{#items}} {{# items}} {{endif}} {{END}} {{ifvip}}",
        '<style>@media x{.a{color:{{c}}}}</style><script>{"a":{"b":{{n}}}}</script>',
        "{{if(a)then}}{{elseif\nb\n}}{{else}}{{end}}{{each(a)}}{{end}}",
        "{{a['end'][1].b}} {{(a or b).c}} {{if a<b and c>d}}{{end}}",
    ],
)
def test_valid_text_has_no_fault(text):
    assert faults(text) == []


@pytest.mark.parametrize(
    ("broken", "right"),
    [
        ("{{if a = 1 && b !== 2 || c === 3}}{{end}}", "{{if a == 1 and b != 2 or c == 3}}{{end}}"),
        ("{{if a&&!b.c}}{{end}}", "{{if a and not b.c}}{{end}}"),
        ("{{if !(a == b)}}{{end}}", "{{if not (a == b)}}{{end}}"),
        ("{{if a <> 1 AND b => 2 Or NOT c}}{{end}}", "{{if a != 1 and b >= 2 or not c}}{{end}}"),
        ("{{if a eq 'x = y'}}{{end}}", "{{if a == 'x = y'}}{{end}}"),
        (
            "{{if a}}{{else if b}}{{elsif c}}{{elif d}}{{endif}}",
            "{{if a}}{{elseif b}}{{elseif c}}{{elseif d}}{{end}}",
        ),
        ("{{IF a}}{{ end if }}{{each a do}}{{/each}}", "{{if a}}{{ end }}{{each a}}{{end}}"),
        ("{{if a &gt;= 1 &amp;&amp; b &amp;lt; 2}}{{end}}", "{{if a >= 1 and b < 2}}{{end}}"),
        (
            "{{a or &quot;x&quot;}} {{a or &#39;x&#39;}} {{a or &ldquo;x&rdquo;}}",
            """{{a or "x"}} {{a or 'x'}} {{a or "x"}}""",
        ),
        ("{{a or ‘it’s’}} {{a or “x\"}} {{a or ‘it's’}}", """{{a or 'it’s'}} {{a or "x"}} {{a or "it's"}}"""),
        ("{{{a or ‘<b>&amp;</b>’}}}", "{{{a or '<b>&amp;</b>'}}}"),
        ("{{\u00a0na\u200bme\ufeff}} {{&nbsp;a}} {{%20a%20}}", "{{ name}} {{ a}} {{ a }}"),
        ("{{event.end}} {{a.in.b}}", "{{event['end']}} {{a['in'].b}}"),
        ("{{a} {{b} } {{if c}}{{end}", "{{a}} {{b}} {{if c}}{{end}}"),
        ("{{if a >\n  1 && b}}{{end}}", "{{if a >\n  1 and b}}{{end}}"),
    ],
)
def test_a_fault_with_one_meaning_is_repaired(broken, right):
    assert fixed(broken) == right
    assert faults(right) == []


@pytest.mark.parametrize(
    ("text", "place", "advice"),
    [
        ("{{if !a == b}}{{end}}", "!", "not (…)"),
        ("{{x = 1}}", "{{x = 1}}", "Compute"),
        ("{{a ?? b}}", "??", "{{a or b}}"),
        ("{{a ? b : c}}", "?", "a and b or c"),
        ("{{<b>name</b>}}", "<b>", "{{name}}"),
        ("{{if\u200bvip}}{{end}}", "\u200b", "{{if vip}}"),
        ("{{items.0}}", ".0", "{{items[1]}}"),
        ("{{a or 'it's'}}", "s", "other kind of quote"),
        ("{{a or 'x}} and {{b}}", "'x", "Close it"),
        ('{{a or "x\ny"}}', '"x\ny"', "same line"),
        ("{{prénom}}", "prénom", "ASCII"),
        ("{{end.date}}", ".", "keyword"),
        ("{{if a}}{{until}}{{end}}", "until", "keyword"),
        ("{{len(a)}}", "len", "#items"),
        ("{{render_snippet()}}", "render_snippet", '("footer")'),
        ("{{a -- note}}", "--", "Remove"),
        ("{{{a}}", "{{{a}}", "{{{a}}}"),
        ("{{price_{{n}}}}", "{{price_{{n}}}}", "parent[key]"),
        ("{{name</p><style>a{b{c:d}}</style>", "{{name", "Close it"),
        ("{{if a<p>x</p>{{else}}{{end}}", "{{if a", "Close it"),
        ("{{if a b}}{{else}}{{end}}", "b", "=="),
        ("{{#if a}}{{else}}{{/if}}", "{{#if a}}", "{{if a}}"),
        ("{{#each a}}{{this.b}}{{else}}{{/each}}", "{{#each a}}", "loop_var"),
        ("{{#unless a}}{{else}}{{/unless}}", "{{#unless a}}", "{{if not a}}"),
        ('{{if x}}{{#equals a "b"}}{{/equals}}{{end}}', '{{#equals a "b"}}', "operators"),
        ("{{#items}}{{else}}{{/items}}", "{{/items}}", "{{each items}}"),
        ("{{^items}}{{/items}}", "{{^items}}", "{{if not items}}"),
        ("{{for x in xs}}{{x}}{{endfor}}", "{{for x in xs}}", "{{each xs}}"),
        ("{{> footer}}", "{{> footer}}", 'render_snippet("footer")'),
        ("{{!-- {{a}} --}}", "{{!", "Remove"),
        ("{{ a | default: 'x' }}", "{{ a | default: 'x' }}", "{{a or 'x'}}"),
        ("{{a | upcase}}", "|", "Compute"),
        ("{{color: red}}", "{{color: red}}", "opening_double_curly"),
        ("{{iff a}}{{else}}{{end}}", "iff", "{{if a}}"),
        ("{{iframe}}{{end}}", "{{end}}", "Remove"),
        ("{{if a}}{{End date}}{{end}}", "date", "space"),
        ("{{if a}}{{ned}}", "{{ned}}", "{{end}}"),
        ("{{if a}}{{else if b}}{{end}}{{end}}", "else if", "remove one {{end}}"),
        ("{{else}}x{{end}}", "{{else}}", "{{if"),
        ("{{each a}}{{else}}{{end}}", "{{else}}", "empty(items)"),
        ("{{if a}}{{each b}}{{else}}{{end}}", "{{each b}}", "Add {{end}}"),
        ("{{if a}}\n  {{if b}}\n  x\n{{end}}", "{{if b}}", "Add {{end}}"),
        ("{{if a}}\n  {{if b}}\n  x\n  {{end}}", "{{if a}}", "Add {{end}}"),
    ],
)
def test_any_other_gets_one_fault_and_advice(text, place, advice):
    assert faults(text) == [place]
    assert advice in parse(text, "html").errors[0].hint
    assert fixed(text) == text


def test_independent_faults_are_all_found_in_order():
    text = "{{end}}{{if a = 1}}{{b c}}{{end}}{{2nd}}{{each xs}}{{name"
    assert faults(text) == ["{{end}}", "=", "c", "2nd", "{{each xs}}", "{{name"]


@pytest.mark.parametrize(
    "text",
    [
        "{{" + "(" * 5000 + "1" + ")" * 5000 + "}}",
        "{{" + "not " * 5000 + "1}}",
        "{{" + "1^" * 5000 + "1}}",
        "{{" + "(" * 90 + "a" + " * 2 + 1 == 2 and 1 or 2)" * 90 + "}}",
        "{{if a}}" * 5000 + "{{end}}" * 5000,
    ],
    ids=["brackets", "signs", "powers", "precedences", "blocks"],
)
def test_depth_is_limited(text):
    assert ["nested more than 100 deep" in fault.message for fault in parse(text, "html").errors] == [True]


@pytest.mark.parametrize("unit", ["{{", "{{ a ", '{{\\"'])
def test_reading_stops_in_a_flood_of_broken_tags(unit):
    assert len(parse(unit * 100_000, "html").errors) == 1000


FRAGMENTS = [
    *(
        "{{",
        "}}",
        "{{",
        "}}",
        "{",
        "}",
        " ",
        "\n",
        "\r\n",
        "if ",
        "else",
        "elseif ",
        "each ",
        "end",
        "endif",
        "a",
        "xs",
    ),
    *(
        "#",
        "/",
        "^",
        "!",
        "=",
        "&&",
        "&gt;",
        "&quot;",
        ".",
        "[",
        "]",
        "(",
        ")",
        "1",
        "'",
        '"',
        "\\",
        "‘",
        "’",
        "|",
    ),
    *(
        "<b>",
        "\u00a0",
        "\u200b",
        "é",
        "\ud800",
        "https://",
        "{{if a}}",
        "{{else}}",
        "{{end}}",
        "{{each xs}}",
        "{{/if}}",
    ),
    *("render_snippet(", "empty(", '<template type="amp-mustache">', "</template>"),
]


@settings(max_examples=1000)
@given(
    st.lists(st.sampled_from(FRAGMENTS)).map("".join) | st.text(),
    st.sampled_from(["html", "amp_html", "header"]),
)
def test_no_text_crashes_the_parser_or_the_renderer(text, part):
    template = parse(text, part)
    for fault in template.errors:
        assert 0 <= fault.start <= fault.end <= len(text)
        assert fault.message
    with contextlib.suppress(RenderError):
        render(template, {"a": "x", "xs": [1]}, lambda _: "")
        assert not template.errors
