import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofpost.linting.fixes import apply_edits
from proofpost.model.source import Source
from proofpost.providers.kit.language.compiler import compile_template
from proofpost.providers.kit.language.syntax import parse
from proofpost.providers.kit.rules import RULES
from proofpost.util import limits
from tests.providers.kit.support import CONFIG

SYNTAX, DAMAGE = "syntax-error", "editor-damage"
BODY = "snippets/hello/content.txt"


def severities(project):
    return [
        (found["line"], found["column"], found["rule"], found["severity"]) for found in project.findings()
    ]


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.name)
@pytest.mark.parametrize("example", ["failing", "passing"])
def test_a_rules_examples(workspace, rule, example):
    workspace.write(getattr(rule, example))
    assert {found["rule"] for found in workspace.findings()} == (
        {rule.name} if example == "failing" else set()
    )


@pytest.mark.parametrize(
    "body",
    [
        "{{ subscriber.first_name | strip | default: 'there' | capitalize }}",
        "{{- address -}} {{unsubscribe_url}} {{ subscriber['last name'] }}",
        '{% if subscriber.tags contains "a" and subscriber.n >= 2 or subscriber.x <> nil %}x{% endif %}',
        "{% unless subscriber.a == blank %}a{% elsif subscriber.b %}b{% else %}c{% endunless %}",
        "{% case subscriber.plan %} {% when 'a', 'b' or 'c' %}x{% else %}y{% endcase %}",
        "{% for tag in subscriber.tags limit: 2 offset: 1 reversed %}{{ forloop.index }}{% endfor %}",
        "{% for n in (1..subscriber.limit) %}{% cycle 'a', 'b' %}{% continue %}{% else %}-{% endfor %}",
        "{% tablerow n in (1..4) cols: 2 %}{{ n }}{% endtablerow %}",
        "{% assign limit = 3 %}{% capture with %}a{% endcapture %}{{ limit | plus: 1.5 }}{{ with }}",
        "{{ subscriber.x | default: 'a', allow_false: true }} {{ automation.shop.order.2nd-item }}",
        "{% raw %}{{ snippet.gone }} {% if %}{{ {% endraw %}",
        "{% comment %}{{ snippet.gone }} {% comment %}it's{% endcomment %} {% bad %}{% endcomment %}",
        "{% # it’s {{ snippet.gone }} &amp; more %}",
        "{% liquid\n  # a note\n  assign a = 1\n  if a\n    echo a\n  endif\n%}",
        '{% assign braces = "{{" %}{{ braces }} a { b } c }} d %}',
        '{{ subscriber.x | default: "it’s “fine” &amp; <b>bold</b>\u00a0" }}',
        "{% if subscriber.a<subscriber.b and subscriber.c>1 %}x{% endif subscriber.a %}",
        "{{ subscriber.last_name }} {{ subscriber.first_name_2 }}",
    ],
)
def test_sound_liquid_has_no_findings_and_renders(project, body):
    project.add("hello", body)
    project.write({"snippets/hello/samples/empty.json": {}})
    assert project.places() == []


@pytest.mark.parametrize(
    "key", ["2026-promo", "2026", "with", "if", "for", "in", "empty", "blank", "limit", "true", "and", "size"]
)
def test_any_key_that_ruby_takes_passes_and_renders(project, key):
    project.add(key, "Sale")
    project.add("hello", f"{{{{ snippet.{key} }}}} {{{{ snippet['{key}'] | upcase }}}}")
    project.add(
        "other", f"{{% if snippet.{key} != blank and true %}}{{{{ snippet.{key}|size }}}}{{% endif %}}"
    )
    assert project.places() == []
    assert project.run("render", "hello").stdout == "Sale SALE\n"
    assert project.run("render", "other").stdout == "4\n"


@pytest.mark.parametrize(
    ("body", "column", "words"),
    [
        ("Hi {{ address", 4, "never closed"),
        ("Hi {{ address } and {{ address }}", 4, "never closed"),
        ("{% if address }}x{% endif %}", 1, "never closed"),
        ("a {% if address %}x", 3, "`if` is never closed"),
        ("{% raw %}{{", 1, "`raw` is never closed"),
        ("a{% comment %}x", 2, "`comment` is never closed"),
        ("{{ address | }}", 12, "filter's name"),
        ("{{ address | default 'x' }}", 14, "colon"),
        ("{{ address | default: 'x }}", 23, "string is never closed"),
        ("{{ address address }}", 12, "does not expect"),
        ("{{ subscriber. }}", 1, "not complete"),
        ("{{{ address }}}", 3, "`{`"),
        ("{{ subscriber['a' }}", 14, "`[` is never closed"),
        ("{% if address && address %}x{% endif %}", 15, "`&&`"),
        ("{% if address = 1 %}x{% endif %}", 15, "`=`"),
        ("{% if address 1 %}x{% endif %}", 15, "does not expect"),
        ("{% if (address) %}x{% endif %}", 7, "`(`"),
        ("{% if not address %}x{% endif %}", 7, "`not`"),
        ("{% if address == %}x{% endif %}", 1, "not complete"),
        ("{% if %}x{% endif %}", 1, "needs an expression"),
        ("{% if address %}{% elsif address == %}{% endif %}", 17, "not complete"),
        ("{% if address %}{% elseif address %}{% endif %}", 17, '"elseif"'),
        ("{% if address %}{% end %}", 17, '"end"'),
        ("{% if address %}{% endfor %}", 17, "no open `for`"),
        ("{% if address %}{% for a in address %}{% endif %}", 17, "`for` is never closed"),
        ("{% for a of address %}{% endfor %}", 10, "does not expect"),
        ("{% else %}", 1, "not directly inside"),
        ("{% assign a %}", 1, "not complete"),
        ("{% %}", 1, "no name"),
    ],
)
def test_a_syntax_fault_gives_one_error_with_its_place(project, body, column, words):
    project.add("hello", "First line\n" + body)
    assert severities(project) == [(2, column, SYNTAX, "error")]
    assert words in project.findings()[0]["message"]


@pytest.mark.parametrize(
    ("body", "column"),
    [
        ("{{ }}", 1),
        ("{% include 'a' %}", 1),
        ("{{ address | append: '}' }}", 1),
        ("{% if address %}{% else %}{% else %}{% endif %}", 27),
    ],
)
def test_what_may_work_is_a_warning(project, body, column):
    project.add("hello", body)
    assert severities(project) == [(1, column, SYNTAX, "warning")]


def test_independent_faults_are_all_reported(project):
    lines = [
        "{{ address",
        "{{ snippet.gone }} {{ adress | upcas }}",
        "{% if address &gt; 1 %}{% else if address %}",
        "{{ subscriber.frist_name }} {{ address | }}",
    ]
    project.add("hello", "\n".join(lines))
    assert severities(project) == [
        (1, 1, SYNTAX, "error"),
        (2, 4, "missing-snippet", "error"),
        (2, 23, "unknown-variable", "warning"),
        (2, 32, "unknown-filter", "warning"),
        (3, 1, SYNTAX, "error"),
        (3, 15, DAMAGE, "error"),
        (3, 24, "liquid-else-if", "error"),
        (4, 4, "unknown-variable", "warning"),
        (4, 40, SYNTAX, "error"),
    ]


@pytest.mark.parametrize(
    ("damaged", "column", "repaired"),
    [
        ("{{ address | default: “there” }}", 23, '{{ address | default: "there" }}'),
        ("{{ address | default: ‘it’s’ }}", 23, "{{ address | default: 'it’s' }}"),
        ('{{ address | default: "there” }}', 23, '{{ address | default: "there" }}'),
        ("{{ address | default: &quot;a &amp; b&quot; }}", 23, '{{ address | default: "a &amp; b" }}'),
        ("{{ address | default: &#39;a&#39; }}", 23, "{{ address | default: 'a' }}"),
        ("{% if address &gt;= 1 %}{% endif %}", 15, "{% if address >= 1 %}{% endif %}"),
        ("{%&nbsp;if address %}{% endif %}", 3, "{% if address %}{% endif %}"),
        ("{{\u00a0address }}", 3, "{{ address }}"),
        ("{{ addr\u200bess }}", 8, "{{ address }}"),
        ("{{ subscriber.a–b }}", 16, "{{ subscriber.a-b }}"),
        ('{{ <span style="a: b">address</span> }}', 4, "{{ address }}"),
        ('<a href="%7B%7B%20unsubscribe_url%20%7D%7D">', 10, '<a href="{{ unsubscribe_url }}">'),
        ("{\u200b{ subscriber.a }}", 1, "{{ subscriber.a }}"),
    ],
)
def test_editor_damage_is_repaired(project, damaged, column, repaired):
    project.add("hello", f"“Keep” &amp; this\n{damaged}")
    assert project.places() == [(2, column, DAMAGE)]
    project.run("lint", "--fix", "--strict")
    assert project.read(BODY) == f"“Keep” &amp; this\n{repaired}\n"


@pytest.mark.parametrize(
    ("body", "severity"),
    [
        ("{{\u00a0address }}", "warning"),
        ("{% if address %}{% endif&nbsp;%}", "warning"),
        ("{{&nbsp;address }}", "error"),
        ("{% if address %}{%\u00a0endif %}", "error"),
    ],
)
def test_damage_that_ruby_may_pass_over_is_a_warning(project, body, severity):
    project.add("hello", body)
    assert [found[2:] for found in severities(project)] == [(DAMAGE, severity)]


@pytest.mark.parametrize("body", ["<b>{{ addr</b>ess }}", "{% if address &amp;&amp; address %}{% endif %}"])
def test_damage_without_one_meaning_is_left_alone(project, body):
    project.add("hello", body)
    assert [(found["rule"], found["fixable"]) for found in project.findings()] == [(DAMAGE, False)]


def test_else_if_is_repaired_in_a_file_with_a_bom_and_crlf(project):
    text = "\ufeff{% if address %}\r\n{%- else  if address -%}\r\n{% else %}{% endif %}\r\n"
    project.write({BODY: text})
    assert project.places() == [(2, 1, "liquid-else-if")]
    project.run("lint", "--fix", "--strict")
    assert project.read(BODY) == text.replace("else  if", "elsif")


def test_a_missing_snippet_gets_a_suggestion_unless_it_is_external(project):
    project.add("footer")
    project.add("hello", "<!-- {{ snippet.foter }} -->")
    assert project.places() == [(1, 9, "missing-snippet")]
    assert '"footer"' in project.findings()[0]["hint"]
    project.write({"proofpost.toml": CONFIG + '[lint]\nexternal_snippets = ["foter"]'})
    assert project.places() == []


def test_only_an_archived_snippet_may_cite_an_archived_one(project):
    project.add("old", archived=True)
    project.add("hello", "{{ snippet.old }}")
    assert project.places() == [(1, 4, "archived-snippet")]
    project.add("hello", "{{ snippet.old }}", archived=True)
    assert project.places() == []


def test_each_member_of_a_cycle_is_reported_and_its_users_are_not(project):
    for key, used in ("ab", "bc", "ca", "da", "ee"):
        project.add(key, f"{{{{ snippet.{used} }}}}")
    paths = [found["message"].partition(": ")[2] for found in project.findings()]
    assert paths == ["a → b → c → a", "b → c → a → b", "c → a → b → c", "e → e"]
    project.add("c")
    assert project.places() == [(1, 4, "snippet-cycle")]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"content.html": "a", "snippet.json": {"snippet_type": "inline"}}, ("content.html", "snippet-type")),
        ({"content.html": "a", "content.txt": "a"}, ("content.txt", "snippet-type")),
        ({"content.txt": "a", "content.amp.html": "a"}, ("content.amp.html", "snippet-type")),
        ({"snippet.json": {}}, ("snippet.json", "missing-content")),
        ({"content.txt": "\n"}, ("content.txt", "missing-content")),
        ({"content.txt": "a", "snippet.json": {"snippet_type": "text"}}, ("snippet.json", "schema")),
        ({"content.txt": "a", "snippet.json": {"key": "a"}}, ("snippet.json", "schema")),
    ],
)
def test_files_must_fit_the_type(project, files, expected):
    project.write({f"snippets/hello/{name}": content for name, content in files.items()})
    assert [(found["path"].split("/")[-1], found["rule"]) for found in project.findings()] == [expected]


def test_a_sample_vouches_for_a_variable_and_proves_a_failure(project):
    project.add("hello", "{{ shop }}\n{% if subscriber.age > 5 %}x{% endif %}")
    assert project.places() == [(1, 4, "unknown-variable")]
    project.write({"snippets/hello/samples/a.json": {"shop": "A", "subscriber": {"age": "six"}}})
    assert project.places() == [(2, 1, "render-failure")]


def test_a_new_project_lints_clean(workspace):
    workspace.run("init", "--provider", "kit")
    workspace.run("new", "snippet", "greeting")
    assert workspace.places() == []
    assert workspace.run("render", "greeting").stdout == "Hello Ada,\n"


@pytest.mark.parametrize(
    "body",
    [
        "{{ a " * 100_000,
        "{{ ' " * 100_000 + "}}",
        "{% if address %}" * 2_000,
        "{% raw %}" * 100_000,
        "{% comment %}" * 100_000,
        "{{ " + "(" * 30_000 + " }}",
        "{{ a" + "['a'" * 30_000 + " }}",
        "{{ " + "a[" * 5_000 + "a" + "]" * 5_000 + " }}",
        "{{ " + "‘a" * 100_000 + " }}",
        "{{ " + "<a b=c " * 5_000 + " }}",
        "{{ " + "9" * 100_000 + " }}",
        "x" * 5_000_000 + "{{",
    ],
    ids=lambda body: ascii(body[:14]),
)
def test_huge_faulty_input_ends_with_a_bounded_report(project, body):
    project.add("hello", body)
    found = project.findings()
    assert 0 < len(found) <= limits.FINDINGS_PER_FILE
    assert "error" in {finding["severity"] for finding in found}


WORDS = ["a", "snippet", ".2", ".if", "limit", "in", "and", "1", "'x'", *"|:,()[]=.-“”", "..", "==", "&gt;"]
NAMES = "if elsif else endif for endfor case when endcase assign echo cycle raw endraw comment endcomment"
MARKUP = st.lists(st.sampled_from(WORDS), max_size=5).map(" ".join)
PIECES = st.one_of(
    MARKUP.map("{{{{ {} }}}}".format),
    st.builds("{{% {} {} %}}".format, st.sampled_from([*NAMES.split(), "liquid", "#"]), MARKUP),
    st.sampled_from(["{{", "%}", "\n", "{% if a %}", "{% endif %}", "{% case a %}", "{% endcase %}"]),
)


@settings(max_examples=400)
@given(st.lists(PIECES, max_size=4).map("".join))
def test_a_text_without_errors_compiles(text):
    source = Source("content.txt", text)
    if parse(source).error is None:
        assert isinstance(compile_template(source), list)


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("{% if {{ address }} %}x{% endif %}", "needs no braces"),
        ('{{ address or "none" }}', "default"),
        ("{{/if}}", "endif"),
    ],
)
def test_a_habit_from_another_language_gets_liquids_form(workspace, body, advice):
    workspace.write({"proofpost.toml": CONFIG, BODY: body})
    [found] = workspace.findings()
    assert found["rule"] == SYNTAX
    assert advice in found["hint"]


def test_elseif_is_respelt():
    text = "{% if a %}{%- elseif b %}{% elif c %}{% endif %}"
    edits = [edit for finding in parse(Source("", text)).findings for edit in finding._edits]
    assert apply_edits("", text.encode(), edits) == b"{% if a %}{%- elsif b %}{% elsif c %}{% endif %}"


@pytest.mark.parametrize("condition", ["n > 5", "5.5 >= n"])
def test_comparing_text_with_a_number_is_explained(workspace, condition):
    body = "{% if " + condition + " %}x{% endif %}"
    workspace.write({"proofpost.toml": CONFIG, BODY: body, "snippets/hello/samples/a.json": {"n": "7"}})
    [found] = workspace.findings()
    assert "compares text with a number" in found["message"]


@pytest.mark.parametrize("value", [[1], True, None, {"a": 1}])
def test_ordering_any_other_value_does_not_fail(workspace, value):
    body = "{% if n > 0 or 0 <= n %}{{ 1 | divided_by: 0 }}{% endif %}"
    workspace.write({"proofpost.toml": CONFIG, BODY: body, "snippets/hello/samples/a.json": {"n": value}})
    assert workspace.findings() == []


def test_a_long_cycle_is_shortened_and_a_computed_key_is_no_part_of_it(project):
    for number in range(10):
        project.add(f"s{number}", f"{{{{ snippet[subscriber.tier] }}}}{{{{ snippet.s{(number + 1) % 10} }}}}")
    cycles = [found["message"] for found in project.findings("s0") if found["rule"] == "snippet-cycle"]
    assert "this snippet uses itself: s0 → s1 → s2 → s3 → s4 → s5 → … → s0" in cycles
