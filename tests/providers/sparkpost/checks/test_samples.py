"""What samples add to the checks."""

import pytest

USE = '{{render_snippet("s")}}'


def with_samples(workspace, html, *samples):
    workspace.template("a", html)
    workspace.write({f"templates/a/samples/s{n}.json": sample for n, sample in enumerate(samples, 1)})


@pytest.mark.parametrize(
    ("html", "samples"),
    [
        ("{{a}} {{b}} {{c}}", [{"a": 1, "c": None}, {"substitution_data": {"b": 1}}]),
        ("{{email}} {{address.name}} {{if x != null}}{{end}}", [{"address": {"city": "Oslo"}}]),
        ("{{nick or 'you'}} {{if coupon}}{{coupon.code}}{{coupon}}{{end}} {{if plan == 'pro'}}{{end}}", [{}]),
        ("Hi {{plan_b or ''}} {{each none}}{{end}}", [{"plan_a": 1, "none": {}}]),
        ("Hi {{line2 or ''}} {{last_name or ''}}", [{"line1": "", "first_name": ""}]),
        ("{{each xs}}{{loop_var.a}}{{loop_vars.xs.b}}{{xs.a}}{{end}}", [{"xs": [{"a": 1}, {"b": 1}]}]),
        ("Hi {{each xs}}{{loop_var.anything}}{{end}}", [{"xs": []}]),
        (
            "{{by[key].a}} {{price-discount}}",
            [{"by": {"x": {"a": 1}}, "key": "x", "price": 2, "discount": 1}],
        ),
        ("{{a}} {{{b}}}", [{"a": "Ada <ada@example.com> & 1 < 2", "b": "<b>x</b>"}]),
    ],
)
def test_quiet(workspace, html, samples):
    with_samples(workspace, html, *samples)
    assert workspace.places() == []


@pytest.mark.parametrize(
    ("html", "sample", "column", "rule", "advice"),
    [
        ("{{frist_name}} {{frist_name}}", {"first_name": "A"}, 3, "unknown-variable", '"first_name"'),
        ("{{firstName or 'you'}}", {"first_name": "A"}, 3, "unknown-variable", '"first_name"'),
        ("{{if vip}}{{user.nmae}}{{end}}", {"user": {"name": "A"}}, 13, "unknown-variable", '"name"'),
        ("{{each itmes}}{{loop_var.a}}{{end}}", {"items": []}, 8, "unknown-variable", '"items"'),
        ("{{each xs}}{{a}}{{end}}", {"xs": [{"a": 1}]}, 14, "unknown-variable", '"loop_var.a"'),
        ("{{xs.length}}", {"xs": []}, 3, "unknown-variable", '"#xs"'),
        ("{{a}}", {"a": "<b>x</b>"}, 3, "escaped-markup", "{{{a}}}"),
        ("https://{{a}}", {"a": "example.com/a"}, 11, "escaped-markup", "{{{a}}}"),
        ("{{a}}", {"a": [1]}, 3, "unprintable-value", "each"),
        ("{{each a}}{{end}}", {"a": {"b": 1}}, 8, "suspicious-expression", "array"),
        ("{{usr.a}} {{usr.b}}", {"user": {}}, 3, "render-failure", '"user"'),
        ("{{if u}}{{end}}{{u.a}}", {}, 18, "render-failure", "{{if u}}"),
        ("{{first-name}}", {}, 3, "render-failure", "first_name"),
        ("{{xs[0].a}}", {"xs": [{"a": 1}]}, 3, "render-failure", "start at 1"),
        ('{{render_snippet("gone")}}', {}, 3, "missing-snippet", "discards"),
        ("{{a b}} {{c.d}}", {}, 5, "syntax-error", "=="),
    ],
)
def test_one_fault_gives_one_finding(workspace, html, sample, column, rule, advice):
    with_samples(workspace, html, sample)
    [found] = workspace.findings()
    assert (found["line"], found["column"], found["rule"]) == (1, column, rule)
    assert advice in found["hint"]


def test_independent_failures_are_all_found_and_name_their_samples(workspace):
    with_samples(
        workspace,
        "{{if n > 1}}{{z.z}}{{end}}\n{{a.b}}",
        {"n": "2"},
        {"n": 0},
        {"n": 0, "a": {"b": 1}, "z": {"z": 1}},
    )
    assert [(found["line"], found["message"].split(",")[0]) for found in workspace.findings()] == [
        (1, 'with the sample "s1"'),
        (2, 'with the samples "s1" and "s2"'),
    ]


def test_a_failure_in_a_snippet_is_placed_there_and_names_the_template(workspace):
    with_samples(workspace, USE, {})
    workspace.snippet("s", "<p>\n{{shop.name}} {{phone}}</p>")
    findings = workspace.findings()
    assert workspace.places() == [(2, 3, "render-failure"), (2, 17, "unknown-variable")]
    assert {found["path"] for found in findings} == {"snippets/s/content.html"}
    assert 'the sample "s1" of the template "a"' in findings[0]["message"]


@pytest.mark.parametrize(("elements", "rule"), [(5, "snippet-limit"), (6, "render-failure")])
def test_a_sample_proves_a_sixth_use(workspace, elements, rule):
    with_samples(workspace, "{{each xs}}" + USE + "{{end}}", {"xs": [1] * elements})
    workspace.snippet("s")
    assert workspace.places() == [(1, 14, rule)]


def test_a_sample_can_reach_the_clipping_size(workspace):
    with_samples(workspace, "{{each xs}}" + "x" * 1000 + "{{end}}", {"xs": [1]}, {"xs": [1] * 100})
    assert [found["message"].split(", and")[0] for found in workspace.findings()] == [
        'the HTML has 100,000 bytes with the sample "s2"'
    ]
