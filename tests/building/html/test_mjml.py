"""Tests MJML: what the compiler would lose, includes, and errors with their places."""

import sys
import types

import pytest

from proofpost.building.html.mjml.components import ATTRIBUTES, CHILDREN
from proofpost.building.html.problems import TransformError
from tests.building.html.support import KIT, rendered, reported, run, tags_of


def page(column, head=""):
    body = f"<mj-body><mj-section><mj-column>{column}</mj-column></mj-section></mj-body>"
    return f"<mjml><mj-head>{head}</mj-head>{body}</mjml>"


def built(source, **options):
    return run(source, path="templates/a/source.mjml", **options)


def refusal(source, files=None):
    with pytest.raises(TransformError) as caught:
        built(source, files=files)
    [(_, place)] = reported(source, caught.value.problems, files)
    return place, str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        "<b>c</b>\n<b>d</b>",
        "1 < 2 <p>a<p class=b><!-- a -- b --><br>&nbsp;&",
        '<a title=\'"\\\u200c\' href="{{u or "x"}}" {{if b < 2}}hidden{{end}}>a</a>',
        "zproofpost0x",
    ],
)
def test_content_comes_out_as_written(content):
    assert f">{content}</div>" in built(page(f"<mj-text>{content}</mj-text>")).html


def test_values_come_out_as_written():
    image = (
        '<mj-image src="{{u or "x"}}" title=\'"a" \\ \u200c\' href=zproofpost0x border="1px solid {{c}}" />'
    )
    html = built(page(image, '<mj-title>"A" {{b or "c"}}</mj-title>')).html
    for wanted in ('src="{{u or "x"}}"', 'title="&quot;a&quot; \\ \u200c"', 'alt=""', 'href="zproofpost0x"'):
        assert wanted in html
    assert "border:1px solid {{c}};" in html
    assert 'aria-label="&quot;A&quot; {{b or "c"}}"' in html


@pytest.mark.parametrize("parent", [name for name in CHILDREN if name not in ("mjml", "mj-head")])
def test_every_component_compiles_wherever_it_is_allowed(parent):
    def element(name, inner=""):
        return f"<{name}{' src=a' * ('src' in ATTRIBUTES[name])}>{inner}</{name}>"

    inner = "<!-- a -->" + "".join(
        element(child, element("mj-carousel-image") * (child == "mj-carousel")) for child in CHILDREN[parent]
    )
    has_tags = "mj-raw" in CHILDREN[parent]
    source = element(parent, f"{{{{if a}}}}{inner}{{{{end}}}}" if has_tags else inner)
    while parent != "mjml":
        parent = next(name for name, children in CHILDREN.items() if parent in children)
        source = element(parent, source)
    made = built(source)
    assert (tags_of(made.html), made.warnings) == (["{{if a}}", "{{end}}"] * has_tags, [])


def test_a_loop_round_components_repeats_them():
    source = page(
        "{{each a}}<mj-text>{{loop_var}}</mj-text><mj-raw>{{end}}</mj-raw>", "<mj-preview>P</mj-preview>"
    )
    assert rendered(built(source, text=True).text, {"a": [1, 2]}, "text").split() == ["1", "2"]


def test_liquid_is_left_alone():
    source = page('{% if a < 2 %}<mj-button href="{{ u | default: "x" }}">Go</mj-button>{% endif %}')
    assert tags_of(built(source, provider=KIT).html, KIT) == tags_of(source, KIT)


def test_only_inline_styles_are_inlined_unless_all_are_wanted():
    head = '<mj-style inline="inline">.a{top:0}</mj-style>'
    head += "<mj-style>.a{left:0} @media print{.a{top:1px}}</mj-style>"
    source = page("<mj-text><p class=a>x</p></mj-text>", head)
    made = built(source)
    assert '<p class=a style="top: 0;">' in made.html
    assert reported(source, made.warnings) == [("inlining-conflict", "top:1px")]
    assert '<p class=a style="top: 0; left: 0;">' in built(source, inline_css=True).html


def test_fonts_are_linked_only_on_request():
    text = '<mj-text font-family="Roboto">a</mj-text>'
    assert "<link" not in built(page(text)).html
    assert (
        '<link href="https://a.b/c"'
        in built(page(text, '<mj-font name="Roboto" href="https://a.b/c" />')).html
    )


def test_a_quoted_font_name_needs_no_entity():
    assert "font-family:'A B';" in built(page("""<mj-text font-family='"A B"'>a</mj-text>""")).html


def test_compiling_again_gives_the_same_bytes():
    carousel = "<mj-carousel><mj-carousel-image src=a /></mj-carousel>"
    source = page(f'{carousel}<mj-navbar hamburger="hamburger" />')
    assert built(source).html == built(source).html


def test_raw_text_can_start_the_file():
    source = '<mjml><mj-raw position="file-start">{{a}}</mj-raw><mj-body /></mjml>'
    assert built(source).html.startswith("{{a}}\n<!doctype html>")


def test_includes_are_found_beside_their_file_or_from_the_root():
    files = {
        "parts/a.mjml": "<mjml><mj-head><mj-title>T</mj-title></mj-head><mj-body>"
        '<mj-include path="./b" /></mj-body></mjml>',
        "parts/b.mjml": '<mj-text colour="red">B</mj-text><mj-include path="../c.html" type="html" />',
        "c.html": "<p>C",
        "templates/a/d.css": "p{top:0}",
    }
    includes = '<mj-include path="parts/a.mjml" /><mj-include path="d.css" type="css" css-inline="inline" />'
    made = built(source := page(includes), files=files, text=True)
    assert made.text == "B\n\nC\n"
    assert "<title>T</title>" in made.html
    assert '<p style="top: 0;">C' in made.html
    assert reported(source, made.warnings, files) == [("invalid-mjml", 'colour="red"')]


def test_includes_that_never_end_are_refused():
    include = '<mj-include path="{}.mjml" />'.format
    circle = {"a.mjml": include("b"), "b.mjml": include("a")}
    assert refusal(page(include("a")), circle)[1].endswith("a.mjml includes b.mjml includes a.mjml")
    doubling = {f"{n}.mjml": include(n + 1) * 2 for n in range(30)} | {"30.mjml": ""}
    assert "more than 1,000 includes" in refusal(page(include(0)), doubling)[1]
    chain = {f"{n}.mjml": include(n + 1) for n in range(900)}
    assert "nested more than 50 deep" in refusal(page(include(0)), chain)[1]


@pytest.mark.parametrize(
    ("source", "place", "message"),
    [
        (page("<mj-txt>a</mj-txt>"), "<mj-txt", "is not an MJML component"),
        (page("<div></div>"), "<div", "is not an MJML component"),
        (page("Hello"), "Hello", "is in no component"),
        (page("<mj-text>a<mj-text>b</mj-text>"), "<mj-text", "is not closed before the next <mj-text>"),
        (page("<mj-image src=a>"), "<mj-image", "is never closed"),
        (page("</mj-text>"), "</mj-text>", "closes nothing"),
        (page('<mj-image src="a /><mj-image src="b" />'), "<", "lacks a closing quote"),
        ('<mjml><mj-image src="a />', "<", "lacks a closing quote"),
        (page("<mj-title>a</mj-title>"), "<mj-title", "does not belong in <mj-column>"),
        (page("", "<mj-text>a</mj-text>"), "<mj-text", "does not belong in <mj-head>"),
        (page("", "<mj-html-attributes />"), "<mj-html-attributes", "is not supported"),
        (page('<mj-image src=a width="{{w}}px" />'), 'width="{{w}}px"', "cannot set width"),
        (page("<mj-image src=a {{b}} />"), "{{b}}", "cannot choose the attributes"),
        (page('<mj-image src="{{if a}}" />{{end}}'), 'src="{{if a}}"', "lies partly in src"),
        (page('<mj-navbar base-url="{{d}}" />'), "{{d}}", "drops the tag {{d}}"),
        (page("", "{{if a}}<mj-title>T</mj-title>{{end}}"), "T", "into or out of a condition"),
        (page("", "<mj-attributes>{{a}}</mj-attributes>"), "{{a}}", "cannot stand directly in"),
        (page('<mj-include path="b" />'), "<mj-include", 'there is no file "b.mjml"'),
        (page("<mj-include />"), "<mj-include", "needs a path"),
        (page('<mj-text><mj-include path="b" /></mj-text>'), "<mj-include", "does not work in <mj-text>"),
        (page("<mj-column>" * 99), "<mj-column", "nested more than 50 deep"),
        ("{{a}}" + page(""), "{{a}}", "outside <mjml>"),
        ("<mjml></mjml>", "<mjml", "needs exactly one <mj-body>"),
        ("", "", "there is no <mjml>"),
    ],
)
def test_an_error_has_its_place(source, place, message):
    found_place, found_message = refusal(source)
    assert found_place == place
    assert message in found_message


@pytest.mark.parametrize(
    ("column", "place"),
    [
        ('<mj-text font-size="big" line-height="1.5" padding="0 4px" />', 'font-size="big"'),
        ('<mj-text color="#12" />', 'color="#12"'),
        ('<mj-text align="middle" />', 'align="middle"'),
        ("<mj-section />", "<mj-section"),
    ],
)
def test_what_compiles_wrongly_is_a_warning(column, place):
    assert reported(page(column), built(page(column)).warnings) == [("invalid-mjml", place)]


@pytest.mark.parametrize(
    ("module", "advice"), [(None, "pipx install"), (types.ModuleType("mjml"), "Uninstall both")]
)
def test_without_the_compiler_the_error_says_what_to_install(monkeypatch, module, advice):
    monkeypatch.setitem(sys.modules, "mjml", module)
    with pytest.raises(TransformError) as caught:
        built(page(""))
    assert advice in caught.value.problems[0].hint
    assert "proofpost[mjml]" in caught.value.problems[0].hint
