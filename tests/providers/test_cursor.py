"""What each provider says may stand at the place that ¦ marks."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofpost.providers.kit.language import known_names, meanings
from proofpost.providers.registry import PROVIDERS, get_provider
from proofpost.providers.sparkpost.language.evaluator import LOOP_VARIABLES, SERVER_VARIABLES
from proofpost.providers.sparkpost.language.grammar import MACROS, STATEMENTS


def cursor(provider, marked):
    return get_provider(provider).cursor(marked.replace("¦", ""), marked.index("¦"))


def names(provider, marked):
    return {word.name for word in cursor(provider, marked).words}


@pytest.mark.parametrize(
    ("provider", "marked", "keys_of"),
    [
        ("sparkpost", "<p>{{¦</p>", ()),
        ("sparkpost", "{{{ cus¦tomer }}}", ()),
        ("sparkpost", "{{if a < b and customer.¦", ("customer",)),
        ("sparkpost", "{{ x == '}' and a.b[1]['c-d'][n].¦", ("a", "b", 0, "c-d", None)),
        ("sparkpost", "{{ a['¦", ("a",)),
        ("sparkpost", "{{ a ..¦", ()),
        ("sparkpost", "{{each items}}{{if x}}{{end}}{{loop_var.¦", ("items", None)),
        ("sparkpost", "{{each a.b}}{{each loop_var.c}}{{{loop_var.¦", ("a", "b", None, "c", None)),
        ("sparkpost", "{{each a}}{{each b}}{{end}}{{loop_var.¦}}{{end}}", ("a", None)),
        ("sparkpost", "{{each x.a}}{{each b}}{{loop_vars.a.¦", ("x", "a", None)),
        ("sparkpost", "{{each a or b}}{{loop_var.¦", None),
        ("sparkpost", "{{each a}}{{loop_vars.other.¦", None),
        ("kit", "{{- subscriber.¦ -}}", ("subscriber",)),
        ("kit", "{% if a[0].¦", ("a", 0)),
        ("kit", "{{ a | default: b.¦", ("b",)),
        ("kit", "{% for item in order.items limit: 2 %}{{ item.¦", ("order", "items", None)),
        ("kit", "{% for a in b %}{% for c in a.d %}{{ c['¦", ("b", None, "d", None)),
        ("kit", "{% for a in b %}{% endfor %}{{ a.¦", ("a",)),
        ("kit", "{% assign who = order.customer %}{{ who.¦", ("order", "customer")),
        ("kit", "{% assign who = order | first %}{{ who.¦", None),
        ("kit", "{% liquid\n  for a in b\n    echo a.¦\n%}", ("b", None)),
        ("kit", "{% raw %}{{ a {% endraw %}{{ b.¦", ("b",)),
    ],
)
def test_it_knows_whose_keys_fit(provider, marked, keys_of):
    assert cursor(provider, marked).keys_of == keys_of


@pytest.mark.parametrize(
    ("provider", "marked"),
    [
        *((provider, marked) for provider in PROVIDERS for marked in ("Hi¦", "{{a}} b¦", "{¦{a}}", "{{ 'a¦")),
        *((provider, "<p>{{a</p><p>b¦") for provider in PROVIDERS),
        *((provider, "{{ a" + " " * 600 + "¦") for provider in PROVIDERS),
        ("sparkpost", "{{ 1.¦"),
        ("sparkpost", "{% if ¦"),
        ("sparkpost", "{{render_snippet(tier == '¦"),
        ("kit", "{% raw %}{{ a¦"),
        ("kit", "{% comment %}{{ a¦"),
        ("kit", "{% # a¦"),
    ],
)
def test_nothing_fits_outside_a_tag_or_in_plain_text(provider, marked):
    assert cursor(provider, marked) is None


@pytest.mark.parametrize(
    ("provider", "marked", "word", "form"),
    [
        ("sparkpost", '{{render_snippet("legal-f¦ooter")}}', "legal-footer", "{}"),
        ("sparkpost", "{{render_snippet(vip and 'gold' or '¦", "", "{}"),
        ("sparkpost", "{{ render_snippet( ¦", "", '"{}"'),
        ("sparkpost", '{{render_snippet("foo¦ter[[ locale_suffix ]]")}}', "footer", "{}"),
        ("kit", "{{ snippet.2026-pro¦mo-}}", "2026-promo", "{}"),
        ("kit", "{{snippet['a¦", "a", "{}"),
        ("kit", "{% assign snippet = a %}{{ snippet.¦", "", ""),
    ],
)
def test_it_knows_where_a_snippet_id_fits(provider, marked, word, form):
    found = cursor(provider, marked)
    assert (marked.replace("¦", "")[found.start : found.end], found.snippet_format) == (word, form)


def test_sparkpost_offers_the_words_that_fit_the_place():
    assert names("sparkpost", "{{¦") >= {*STATEMENTS, *MACROS, *SERVER_VARIABLES}
    assert not names("sparkpost", "{{if ¦") & {*STATEMENTS, *LOOP_VARIABLES}
    assert names("sparkpost", "{{each a}}{{if ¦") >= {*LOOP_VARIABLES, "then", "not"}
    assert names("sparkpost", "{{each x.a}}{{each b}}{{loop_vars.¦") == {"a", "b"}
    assert names("sparkpost", "{{address.¦") == {"name", "email"}


def test_kit_offers_the_words_that_fit_the_place():
    assert names("kit", "{%- ¦") == names("kit", "{% liquid\n ¦") == set(meanings.TAGS)
    assert names("kit", "{{ a | up¦") == known_names.FILTERS
    assert names("kit", "{{ subscriber.¦") == known_names.SUBSCRIBER_FIELDS
    inside = names("kit", "{% capture c %}{% endcapture %}{% for a in b %}{% tablerow d in b %}{% if ¦")
    assert inside >= {*known_names.VARIABLES, "a", "c", "d", "contains"}
    assert not names("kit", "{{ ¦") & {"forloop", "contains", "if"}


PIECES = "{{ }} {% %} - | . [ ] ( ' \" \\ \n a 1 é 😀 = "
PIECES += "each end for in liquid raw loop_var loop_vars snippet assign"


@given(st.sampled_from(list(PROVIDERS)), st.lists(st.sampled_from([*PIECES.split(" "), " "]), max_size=20))
def test_any_place_in_any_text_gives_a_range_around_it(provider, pieces):
    text = "{{" + "".join(pieces)
    for offset in range(len(text) + 1):
        found = get_provider(provider).cursor(text, offset)
        assert found is None or 0 <= found.start <= offset <= found.end <= len(text)
