"""Translating with a catalogue, and what is found wrong with a translation."""

import pytest
from babel.messages.pofile import escape
from jinja2 import StrictUndefined, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from proofpost.building.translations.catalogue import Message, parse_catalogue
from proofpost.building.translations.check import check_translations
from proofpost.building.translations.extension import TransExtension, use_translator
from proofpost.building.translations.locales import Locale
from proofpost.building.translations.translator import Translator
from proofpost.providers.registry import get_provider


def catalogue_of(text):
    return parse_catalogue(Locale("de"), text.encode())


def entry(original, translation):
    return f"msgid {escape(original)}\nmsgstr {escape(translation)}\n\n"


def render(source, po="", provider="sparkpost"):
    environment = SandboxedEnvironment(
        "[%", "%]", "[[", "]]", "[#", "#]", extensions=[TransExtension], undefined=StrictUndefined
    )
    translator = Translator(catalogue_of(po), get_provider(provider))
    use_translator(environment, translator)
    return environment.from_string(source).render(), translator


def faults(original, translation, provider="sparkpost", use=""):
    strings = [Message(original, use=use).id]
    found = check_translations(catalogue_of(entry(original, translation)), strings, get_provider(provider))
    return [(finding.rule, finding.line, finding.column, finding.message) for finding in found]


@pytest.mark.parametrize(
    "text", ["20% off", '<td width="100%">%s %d %%</td>', "{% if a %}Hi{% endif %}", "Hello {{name}}"]
)
def test_a_string_is_its_own_msgid(text):
    for source in (f"[% trans %]{text}[% endtrans %]", f"[[ _('{text}') ]]"):
        assert render(source)[0] == text
        assert render(source, entry(text, f"5% {text}"), "kit")[0] == f"5% {text}"


def test_values_contexts_and_trimming():
    po = entry("%(n)s% off", "%(n)s % Rabatt") + 'msgctxt "verb"\n' + entry("Order", "Bestellen")
    assert render("[% trans trimmed n=20 %]\n  [[ n ]]%\n  off\n[% endtrans %]", po)[0] == "20 % Rabatt"
    both = '[% trans "verb" %]Order[% endtrans %] [% trans %]Order[% endtrans %]'
    assert render(both, po)[0] == "Bestellen Order"


def plural_catalogue(rule):
    return (
        f'msgid ""\nmsgstr "Plural-Forms: nplurals=3; plural={rule};\\n"\n\n'
        'msgid "%(n)s day"\nmsgid_plural "%(n)s days"\n'
        'msgstr[0] "den"\nmsgstr[1] "%(n)s dny"\nmsgstr[2] "%(n)s dní"\n'
    )


DAYS = (
    "[% for n in [1, 3, 9] %][% trans n %][[ n ]] day[% pluralize %][[ n ]] days[% endtrans %];[% endfor %]"
)


def test_plurals_follow_the_rule_of_the_catalogue():
    text, translator = render(DAYS, plural_catalogue("n == 1 ? 0 : n < 5 ? 1 : 2"))
    assert (text, translator.errors) == ("den;3 dny;9 dní;", [])
    assert render(DAYS)[0] == "1 day;3 days;9 days;"


@pytest.mark.parametrize("rule", ["n / 0", "7", "__import__('os')"])
def test_a_broken_plural_rule_is_an_error(rule):
    errors = render(DAYS, plural_catalogue(rule))[1].errors
    assert {(error.rule, error.line) for error in errors} == {("invalid-catalogue", 2)}


def test_a_plural_needs_a_number():
    with pytest.raises(TemplateError, match="whole number"):
        render('[% trans n="{{count}}" %]day[% pluralize %]days[% endtrans %]')


def test_a_translation_is_only_text():
    hostile = '[[ 7 * 7 ]] [% include "secret" %] [# #] %s %999d {0} \\1'
    assert render("[% trans %]Hi[% endtrans %]", entry("Hi", hostile))[0] == hostile


def test_a_quote_cannot_end_the_attribute_that_it_is_in():
    po = entry('Hi {{a or "b"}}', 'L\'a "x" {{a or "b"}}')
    trans = '[% trans %]Hi {{a or "b"}}[% endtrans %]'
    assert render(f'<img alt="{trans}">', po)[0] == '<img alt="L\'a &quot;x&quot; {{a or "b"}}">'
    assert render(f"<img alt='{trans}'>", po)[0] == '<img alt=\'L&#39;a "x" {{a or "b"}}\'>'
    assert render(f'<p id="a">{trans}', po)[0] == '<p id="a">L\'a "x" {{a or "b"}}'


@pytest.mark.parametrize("call", ['_("Logo")', 'gettext("Logo",)', 'ngettext("Logo", "Logos", (1))'])
def test_a_function_in_an_attribute_has_its_quotes_escaped_too(call):
    forms = (
        'msgid_plural "Logos"\nmsgstr[0] "\\"A\\""\nmsgstr[1] "B"' if "Logos" in call else 'msgstr "\\"A\\""'
    )
    source = f'<img alt="[[ {call} ]]" title="[[ {call}|e ]]">[[ {call} ]]'
    assert render(source, f'msgid "Logo"\n{forms}')[0] == '<img alt="&quot;A&quot;" title="&#34;A&#34;">"A"'


@pytest.mark.parametrize("marked", ["[% trans %]you[% endtrans %]", '[[ _("you") ]]'])
@pytest.mark.parametrize(
    ("translation", "columns"), [("l'ami", [10]), ("x' or secret or 'y", [10]), ("a}}", [10]), ('"du"', [])]
)
def test_a_translation_cannot_end_the_quoted_text_of_a_tag(marked, translation, columns):
    po = entry("you", translation)
    errors = render(f"<a title=\"{{{{name or '{marked}'}}}}\">", po)[1].errors
    assert [(each.rule, each.line, each.column) for each in errors] == [
        ("translation-tags", 2, at) for at in columns
    ]
    assert render(f"{{{{name}}}} isn't {marked}", po)[1].errors == []


def test_fuzzy_and_empty_translations_fall_back_with_a_warning():
    po = "#, no-wrap, fuzzy\n" + entry("One", "Eins") + entry("Two", "") + entry("Three", "Drei")
    text, translator = render('[[ _("One") ]] [[ _("Two") ]] [[ _("Three") ]]', po)
    found = check_translations(catalogue_of(po), translator.strings, get_provider("sparkpost"))
    assert text == "One Two Drei"
    assert [(f.rule, f.line) for f in found] == [("missing-translation", 3), ("missing-translation", 6)]


@pytest.mark.parametrize(
    ("original", "translation", "provider"),
    [
        ("{{a}} of {{b}}", "{{ b }}: {{ a }}", "sparkpost"),
        ('Hi {{name or "friend"}}', 'Hallo {{name or "Freund"}}', "sparkpost"),
        ("{{if a}}x{{end}}{{if b}}y{{end}}", "{{if b}}y{{end}} {{if a}}x{{end}}", "sparkpost"),
        ("{{a}} {{else}} {{b}}{{c}}", "{{a}} {{else}} {{c}}{{b}}", "sparkpost"),
        ('{{ a | default: "you" }}', "{{ a|default: 'du' }}", "kit"),
    ],
)
def test_harmless_changes_to_tags_pass(original, translation, provider):
    assert faults(original, translation, provider) == []


REORDERS = "reorders a block's tags, or moves a tag into or out of a block"


@pytest.mark.parametrize(
    ("original", "translation", "column", "change"),
    [
        ("Hi {{name}}", "Hallo", 9, "drops {{name}}"),
        ("Hi {{name}}", "Hallo {name}", 9, "drops {{name}}"),
        ("Hi {{name}}", '"Hallo" {{nmae}}', 19, "has {{nmae}} where the source has {{name}}"),
        ("Hi {{name}}", "{{{name}}}", 9, "has {{{name}}} where the source has {{name}}"),
        ("Hi", "Hallo {{secret}}", 15, "adds {{secret}}"),
        ("{{a}}", "{{a}}{{a}}", 14, "adds {{a}}"),
        ('{{if a == "x"}}', '{{if a == "y"}}', 9, 'has {{if a == "y"}} where the source has {{if a == "x"}}'),
        ("{{if a}}x{{else}}y{{end}}", "{{else}}y{{if a}}x{{end}}", 9, REORDERS),
        ("{{if a}}{{a}}{{end}}", "{{a}}{{if a}}{{end}}", 9, REORDERS),
        ("{{if a}}{{b}}{{else}}{{c}}{{end}}", "{{if a}}{{c}}{{else}}{{b}}{{end}}", 9, REORDERS),
        ("Hi", '<mj-include path="x" />', 9, 'adds <mj-include path="x" />'),
        ("Hi", "%(secret)s", 9, "adds %(secret)s"),
        ("Hi %(brand)s", "Hallo", 9, "drops %(brand)s"),
    ],
)
def test_other_changes_are_errors_at_their_place(original, translation, column, change):
    assert faults(original, translation) == [("translation-tags", 2, column, f"this translation {change}")]


@pytest.mark.parametrize(
    ("tag", "advice"),
    [
        ("{{\xa0a or 'x'}}", "no-break space"),
        ("{{a\u200f or 'x'}}", "invisible"),
        ("{{a or \u201ex\u201c}}", "straight quotes"),
        ("{{a or 'l'ami'}}", "double quotes"),
        ("{{b or '\xa0\u201e'}}", "Copy each tag"),
    ],
)
def test_a_tag_that_only_looks_right_gets_its_own_advice(tag, advice):
    original = Message("{{a or 'x'}}")
    [found] = check_translations(
        catalogue_of(entry(original.text, tag)), [original.id], get_provider("sparkpost")
    )
    assert (found.rule, advice in found.hint) == ("translation-tags", True)


@pytest.mark.parametrize(
    ("original", "translation", "column", "change"),
    [
        ("<b>a</b>", "x <b>a", 11, "lacks a </b>"),
        ("<b>a</b>", "a</B>", 10, "lacks a <b>"),
        ("a</a>", "a", 9, "lacks a </a>"),
        ("a", "a <!-- b > c >", 11, "never closes <!-- b > c >, which would hide the text after it"),
        ("a", "a <br", 11, "never closes <br, which would hide the text after it"),
        (
            "<a href='x'>a</a>",
            "<a href=„x“>a</a>",
            9,
            "has typographic quotes in <a>, which break its attributes",
        ),
        ("<img alt='a'>", "<img alt='a>", 9, "never closes <img alt='a>, which would hide the text after it"),
    ],
)
def test_half_an_element_is_a_warning(original, translation, column, change):
    assert faults(original, translation) == [("translation-markup", 2, column, f"this translation {change}")]
    assert faults(original, translation, use="subject") == []


@pytest.mark.parametrize(
    ("original", "translation"),
    [
        ("<b>a</b> b", "a <i>b</i><br><!-- c -->"),
        ("<a href='x'>a", "<a href='y'>b"),
        ("<img alt='a'>", "<img alt='„b“'> c=„d“"),
        ("a", "1 < 2, <Name> <https://example.com> <a@example.com>"),
        ("{{if a <b}}x{{end}}", "{{if a <b}}y{{end}}"),
    ],
)
def test_whole_elements_and_plain_brackets_pass(original, translation):
    assert faults(original, translation) == []


def test_a_tag_that_is_left_open_is_an_error():
    assert [fault[0] for fault in faults("Hi", "Hallo {{name")] == ["translation-tags"]
    assert [fault[0] for fault in faults("Hi", "Hallo {% raw", "kit")] == ["translation-tags"]


@pytest.mark.parametrize("translation", ["Hallo\nBcc: x@example.com", "Hallo\r", "a\u2028b", " "])
def test_a_subject_is_one_line_of_text(translation):
    assert [fault[:2] for fault in faults("Hi", translation, use="subject")] == [("translation-tags", 2)]
    assert faults("Hi", translation) == []


@pytest.mark.parametrize(
    "sender", ['"Acme Help" <a@example.com>', {"name": "Acme Help", "email": "a@example.com"}]
)
def test_the_sender_is_translated_only_where_the_catalogue_has_it(sender):
    metadata, provider = {"subject": "Hi", "from": sender}, get_provider("sparkpost")
    plain = Translator(catalogue_of(entry("Hi", "Hallo")), provider)
    assert plain.metadata(metadata, "") == {"subject": "Hallo", "from": sender}
    named = Translator(catalogue_of('msgctxt "sender"\n' + entry("Acme Help", 'Hilfe, "Acme" <x>')), provider)
    assert named.metadata(metadata, "")["from"] == {"name": 'Hilfe, "Acme" <x>', "email": "a@example.com"}


def test_a_subject_without_words_is_not_offered_for_translation():
    translator = Translator(catalogue_of(""), get_provider("sparkpost"))
    assert translator.metadata({"subject": "{{subject}}!"}, "") == {"subject": "{{subject}}!"}
    assert translator.messages == []
