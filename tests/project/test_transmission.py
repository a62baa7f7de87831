"""A whole SparkPost transmission saved as a sample."""

import pytest

ADA = {"email": "ada@example.com", "name": "Ada"}
STORED = {"template_id": "a"}


def sent(*recipients, **top):
    return {"recipients": [{"address": ADA, **recipient} for recipient in recipients], **top}


@pytest.mark.parametrize(
    ("sample", "html", "expected"),
    [
        (
            sent({"substitution_data": {"u": {"n": 1}}}),
            "{{u.n}} {{address.name}} {{{email}}}",
            "1 Ada ada@example.com",
        ),
        (
            sent(
                {"substitution_data": {"a": 4}, "metadata": {"a": 2, "b": 2, "c": 2}},
                substitution_data={"a": 3, "b": 3},
                metadata={"a": 1, "b": 1, "c": 1, "d": 1},
            ),
            "{{a}}{{b}}{{c}}{{d}}",
            "4321",
        ),
        (
            sent({"substitution_data": {"u": {"a": 1}}}, substitution_data={"u": {"b": 2}}),
            "{{u.b or 0}}",
            "0",
        ),
        (sent({"address": "bo@example.com"}, content=STORED), "{{address.email}}", "bo@example.com"),
        (
            sent({}, substitution_data={"address": {"city": "Oslo"}}),
            "{{address.name}} {{address.city}}",
            "Ada Oslo",
        ),
        (sent({"substitution_data": []}, substitution_data=None, metadata={"u": {"n": 1}}), "{{u.n}}", "1"),
        ({"recipients": {"list_id": "x"}, "content": STORED, "metadata": {"u": {"n": 1}}}, "{{u.n}}", "1"),
        (sent({"metadata": {"u": {"n": 1}}}), "{{u.n}} {{#recipients}}", "1 1"),
        (sent({"substitution_data": {"n": 1}}, {"substitution_data": {"n": 2}}), "{{n}}", "1"),
        # These are plain data.
        (sent({}), "{{recipients[1].address.name}}[{{address.name}}]", "Ada[]"),
        (sent({}, title="T", metadata={"n": 1}), "{{title}}{{metadata.n}}[{{n or ''}}]", "T1[]"),
        (
            {"recipients": ["Ada"], "content": {"subject": "S"}},
            "{{recipients[1]}}{{content.subject}}",
            "AdaS",
        ),
        ({"metadata": {"n": 1}}, "{{metadata.n}}", "1"),
    ],
)
def test_every_command_merges_it(workspace, sample, html, expected):
    workspace.template("a", html)
    workspace.write({"templates/a/samples/default.json": sample})
    assert workspace.places() == []
    assert workspace.run("render", "a").stdout == expected + "\n"
    data = workspace.read("templates/a/samples/default.json")
    assert workspace.run("render", "a", "--data", "-", input=data).stdout == expected + "\n"
    workspace.run("test", "--update")
    assert workspace.read("templates/a/snapshots/default.snap1.html").strip() == expected


def test_lint_renders_each_recipient(workspace):
    workspace.template("a", "{{u.n}}")
    workspace.write({"templates/a/samples/s.json": sent({"substitution_data": {"u": {"n": 1}}}, {})})
    assert workspace.places() == [(1, 3, "render-failure")]
    assert '"s, recipient 2"' in workspace.findings()[0]["message"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('{"recipients": [{},\n {"substitution_data": 5}]}', [(2, 3, "schema")]),
        ('{"a": 2147483647, "b": -2147483648, "c": "12345678901", "d": 0.12345678901, "e": 1e3}', []),
        ('{"a": 2147483648,\n"b": [-2147483649, 1e10]}', [(1, 2, "sample-limit"), (2, 7, "sample-limit")]),
        ('{"recipients": [{"substitution_data":\n {"a": 1700000000000}}, {}]}', [(2, 3, "sample-limit")]),
        ('{"substitution_data": {}, "content": {"html": "%s"}}' % ("x" * 200_000), []),
        ('{"a":' + " " * 50_000 + '"%s"}' % ("x" * 99_000), []),
        ('{"a": "%s"}' % ("é" * 52_000), [(1, 1, "sample-limit")]),
        ('{"substitution_data": {},\n"metadata": {"a": "%s"}}' % ("x" * 11_000), [(2, 1, "sample-limit")]),
    ],
    ids=range(8),
)
def test_findings_point_into_the_sample(workspace, text, expected):
    workspace.template("a")
    workspace.write({"templates/a/samples/s.json": text})
    assert workspace.places() == expected
