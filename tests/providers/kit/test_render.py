import pytest

from proofpost.model.version import Key, SnippetUses, Version
from proofpost.providers.kit.provider import PROVIDER
from proofpost.providers.target_items import items_by_target, load_project
from proofpost.util import limits
from tests.providers.kit.support import CONFIG


def load(project, key="hello"):
    (target_items,) = items_by_target(load_project(project.path))
    return target_items, target_items.load(Key("snippet", key))


def render(project, **data):
    target_items, item = load(project)
    return target_items.render(item, data)


def failure(project, **data):
    (found,) = render(project, **data).failures.values()
    return found


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("Hi {{ subscriber.first_name | upcase }}{{ nothing.at.all }}{{ }}", "Hi <ADA>"),
        ("{{ subscriber.first_name | h | unheard_of }} {{ subscriber.2nd }}", "&lt;Ada&gt; b"),
        ("a \n {{- 1 -}} \n b {%- if true -%} c {%- endif %} d", "a1bc d"),
        ("{% raw %}{{ a }}{% endraw %}{% comment %}x{% endcomment %}{% # y %}", "{{ a }}"),
        ("{% liquid\n for n in (1..3)\n  echo n\n endfor\n%} z", "123 z"),
        ("{% case 2 %}x{{ 1 }}{% when 1 %}a{% when 2 %}b{% else %}c{% endcase %}", "b"),
        ("{% assign for = limit | plus: 1 %}{{ for }}{{ ['for'] }}", "33"),
        ("a{% break %}b", "a"),
        ("{% if unset == blank and none == blank and limit != blank %}yes{% endif %}", "yes"),
        ("{{ 'a' | append: none }}{{ none | date: '%Y' }}{{ unset | default: blank }}", "a"),
        ("{% capture 'q' %}a{% endcapture %}{{ q }}", "a"),
        ("{% for n in (1..5000) %}{% endfor %}done", "done"),
    ],
)
def test_output(project, body, expected):
    project.add("hello", body)
    rendering = render(project, subscriber={"first_name": "<Ada>", "2nd": "b"}, limit=2, none=None)
    assert (rendering.parts, rendering.failures) == ({"text": expected}, {})


def test_nested_snippets_see_the_data_and_keep_their_variables(project):
    project.add("hello", "{% assign a = 1 %}<p>{{ snippet.name }}{{ a }}{{ snippet[pick] }}</p>", "block")
    project.add("name", "{{ who }}{{ a }}{% assign a = 2 %}{{ snippet.legal }}")
    project.write({"proofpost.toml": CONFIG + '[lint]\nexternal_snippets = ["legal"]'})
    assert render(project, who="Ada", pick="name").parts == {"html": "<p>Ada1Ada</p>"}


@pytest.mark.parametrize(
    ("inner", "path", "rule"),
    [
        ("{{ snippet.gone }}", "inner", "missing-snippet"),
        ("{{ snippet.old }}", "inner", "archived-snippet"),
        ("{{ snippet.hello }}", "inner", "snippet-cycle"),
        ("{{ a | }}", "inner", "syntax-error"),
        ("{{ 1 | divided_by: 0 }}", "inner", "render-failure"),
    ],
)
def test_a_failure_points_into_the_snippet_that_has_it(project, inner, path, rule):
    project.add("hello", "{{ snippet.inner }}")
    project.add("inner", "\n" + inner)
    project.add("old", archived=True)
    found = failure(project)
    assert (found.path, found.line, found.rule) == (f"snippets/{path}/content.txt", 2, rule)


def test_snippets_nest_up_to_the_limit(project):
    project.add("hello", "{{ snippet.n1 }}")
    for level in range(1, limits.BLOCK_DEPTH + 1):
        project.add(f"n{level}", f"{{% if true %}}.{{{{ snippet.n{level + 1} }}}}{{% endif %}}")
    project.add(f"n{limits.BLOCK_DEPTH + 1}")
    assert "nested more than 100" in failure(project).message
    project.add(f"n{limits.BLOCK_DEPTH}", ".")
    assert render(project).parts == {"text": "." * limits.BLOCK_DEPTH}


def test_blocks_nest_up_to_the_limit(project):
    depth = limits.BLOCK_DEPTH
    project.add("hello", "{% for a in (1..1) %}" * depth + "x" + "{% endfor %}" * depth)
    assert render(project).parts == {"text": "x"}


def repeated(step):
    return "{% assign s = 'ab' %}{% assign l = s | split: '' %}{% for i in (1..99) %}" + step + "{% endfor %}"


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{% for i in (1..999999999) reversed %}{% endfor %}", "steps"),
        ("{{ (1..999999999) | join }}", "steps"),
        ("{% if false %}{% elsif (1..99999999999999999999) contains 'a' %}{% endif %}", "steps"),
        ("{% case 1 %}{% when (1..999999999) %}{% endcase %}", "steps"),
        (repeated(repeated(repeated(repeated("")))), "steps"),
        ("{% case 1 %}{% when 1, 1, 1, 1 %}" * 30 + "{% endcase %}" * 30, "steps"),
        ("{{ (1..100000) | uniq }}", "steps"),
        (repeated("{% assign s = s | append: s %}"), "grows|steps"),
        (repeated("{% capture s %}{{ s }}{{ s }}{% endcapture %}"), "grows|steps"),
        (repeated("{% assign s = s | replace: '', s %}"), "grows"),
        (repeated("{% assign l = l | concat: l %}"), "grows|steps"),
        (repeated("{% assign s = (1..999) | join: s %}"), "grows"),
        (repeated("{% assign n = n | plus: 2 | times: n | plus: 2 %}"), "number grows"),
    ],
)
def test_runaway_work_is_stopped(project, body, words):
    project.add("hello", body)
    found = failure(project)
    assert found.rule == "render-failure"
    assert any(word in found.message for word in words.split("|")), found.message


def test_snippets_that_double_are_stopped(project):
    project.add("hello", "{{ snippet.n0 }}")
    for level in range(60):
        project.add(f"n{level}", f"{{{{ snippet.n{level + 1} }}}}" * 2)
    project.add("n60")
    assert failure(project).rule == "render-failure"


def test_reached_branches_include_those_of_cited_snippets(project):
    project.add("hello", "{% if vip %}a{% elsif paid %}{{ snippet.tags }}{% else %}c{% endif %}")
    project.add("tags", "{% for tag in tags %}x{% else %}y{% endfor %}")
    own, used = (PROVIDER.branches(load(project, key)[1]) for key in ("hello", "tags"))
    assert [branch.label for branch in (*own, *used)] == [
        "if vip",
        "elsif paid",
        "else",
        "for tag in tags",
        "else",
    ]
    assert render(project, vip=True).reached == {own[0]}
    assert render(project, paid=True).reached == {own[1], used[1]}


def test_markup_gives_each_tag_a_role(project):
    body = (
        "{% case a %}{% when 1 %}{{ a }}{% when 2 %}{{ snippet.b }}{% else %}{% assign c = 1 %}{% endcase %}"
    )
    project.add("hello", body, "block")
    project.add("broken", "{% if a %}", "block")
    project.add("inline", body)
    roles = [tag.role for tag in PROVIDER.markup(load(project)[1]).tags]
    assert roles == ["if", "silent", "value", "elseif", "include", "else", "silent", "end"]
    assert [PROVIDER.markup(load(project, key)[1]) for key in ("broken", "inline")] == [None, None]


@pytest.mark.parametrize(
    ("body", "ids", "computed"),
    [
        ("snippet.a {{ 'snippet.b' }} {{ my.snippet.c }} {% raw %}{{ snippet.d }}{% endraw %}", "", False),
        ("{{ oops {{ x | append: snippet.a }}{% if snippet['b'] %}", "ab", False),
        ("{{&nbsp;snippet[&quot;a&quot;] }} {{ <b>snippet.b</b> }}", "ab", False),
        ("{{ snippet[key] }}", "", True),
        ("{% for snippet in list %}{{ snippet.title }}{% endfor %}", "", True),
    ],
)
def test_uses(body, ids, computed):
    assert PROVIDER.uses(Version.of({"text": body})) == SnippetUses(frozenset(ids), computed)
