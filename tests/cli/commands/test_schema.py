import json

import pytest

SAMPLE = "templates/receipt/samples/default.json"
SCALAR = {"type": ["string", "number", "boolean"]}
IS_TRUE = {"not": {"enum": [None, False]}}


def schema(workspace, html, sample=None, name="receipt"):
    """The schema without its head. Saved as the contract, it must give no finding of its own."""
    workspace.template("receipt", f"<p>Hi</p>{html}")
    workspace.write({SAMPLE: sample, "templates/receipt/data.schema.json": None})
    text = workspace.run("schema", name).stdout
    before = workspace.findings()
    workspace.write({"templates/receipt/data.schema.json": text})
    assert workspace.findings() == before
    printed = json.loads(text)
    head = [printed.pop(key) for key in ("$schema", "title", "type")]
    assert head == ["https://json-schema.org/draft/2020-12/schema", name, "object"]
    return printed


def test_objects_arrays_and_snippets(workspace):
    workspace.snippet("line", "{{loop_var.product.name}} {{loop_var.price * 2}}")
    html = '{{order.number}} {{note}} {{each order.lines}}{{render_snippet("line")}}{{end}} {{address.name}}'
    sample = {"order": {"number": "A-1", "lines": []}, "note": None, "unread": 1}
    product = {"type": "object", "properties": {"name": SCALAR}}
    line = {
        "type": "object",
        "required": ["price", "product"],
        "properties": {"price": {"type": "number"}, "product": product},
    }
    order = {"lines": {"type": "array", "items": line}, "number": {"type": "string"}}
    assert schema(workspace, html, sample) == {
        "required": ["order"],
        "properties": {
            "note": {"type": [*SCALAR["type"], "null"]},
            "order": {"type": "object", "properties": order},
        },
    }


@pytest.mark.parametrize(
    ("html", "sample", "expected"),
    [
        ("{{if a}}{{end}}", None, {}),
        ("{{if a}}{{end}}", {"a": False}, {"type": "boolean"}),
        ("{{a or 'x'}}", None, SCALAR),
        ("{{a}}", {"a": 1}, {"type": "number"}),
        ("{{a + 1}}", {"a": "1"}, {"type": ["string", "number"]}),
        ("{{if a == 'x'}}{{end}}", None, {"type": "string"}),
        ("{{#a}}", None, {"type": ["array", "string"]}),
        ("{{a and a.b}}", {"a": None}, {"type": ["object", "null"], "properties": {"b": SCALAR}}),
        (
            "{{a[2].b}}",
            None,
            {"type": "array", "minItems": 2, "items": {"type": "object", "properties": {"b": SCALAR}}},
        ),
        ("{{a[k]}}", {"a": {"x": 1}}, {"type": "object", "additionalProperties": {"type": "number"}}),
    ],
)
def test_types_come_from_use_and_from_samples(workspace, html, sample, expected):
    assert schema(workspace, html, sample)["properties"]["a"] == expected


def test_a_value_is_required_only_where_it_is_needed(workspace):
    printed = schema(workspace, "{{if vip}}{{perk.name}}{{card.id}}{{shop.a}}{{else}}{{shop.b}}{{end}}")
    assert printed["required"] == ["shop"]
    condition = {"required": ["vip"], "properties": {"vip": IS_TRUE}}
    assert printed["allOf"] == [{"if": condition, "then": {"required": ["card", "perk"]}}]


def test_a_condition_that_cannot_be_stated(workspace):
    html = "{{if a == b}}{{order.total}}{{end}}"
    assert schema(workspace, html)["required"] == ["order"]
    assert "required" not in schema(workspace, html, {"a": 1, "b": 2})
    warning = 'templates/receipt/content.html:1 can fail without "order", but a schema cannot express when'
    assert warning in workspace.run("schema", "receipt").stderr


def test_a_snippet_that_is_managed_elsewhere_is_named(workspace):
    workspace.template("receipt", '{{render_snippet("legal")}}')
    assert 'the snippet "legal" is not in this project' in workspace.run("schema", "receipt").stderr


@pytest.mark.parametrize("broken", ["templates/receipt/content.txt", "snippets/line/content.html", SAMPLE])
def test_nothing_is_printed_for_a_broken_item(workspace, broken):
    workspace.template("receipt", '{{render_snippet("line")}}')
    workspace.write({broken: "{{if a}}"})
    result = workspace.run("schema", "receipt", code=1)
    assert result.stdout == "" and result.stderr.startswith(f"{broken}:1:")


def test_kit(workspace):
    workspace.write({"proofpost.toml": '[targets.news]\nprovider = "kit"'})
    workspace.write({"snippets/hello/content.txt": "{% for tag in subscriber.tags %}{{ tag }}{% endfor %}"})
    printed = json.loads(workspace.run("schema", "hello").stdout)
    tags = {"type": "array", "items": SCALAR}
    assert "required" not in printed
    assert printed["properties"] == {"subscriber": {"type": "object", "properties": {"tags": tags}}}
    workspace.write(
        {"snippets/hello/data.schema.json": printed, "snippets/hello/samples/a.json": {"subscriber": 1}}
    )
    assert "data-contract" in [found["rule"] for found in workspace.findings()]


def test_real_templates_keep_their_own_schemas(workspace, test_data):
    bodies = sorted((test_data / "corpus" / "sparkpost").rglob("*.html"))
    for number, body in enumerate(bodies):
        workspace.template(f"t{number}", body.read_bytes())
        if (sample := body.with_suffix(".data.json")).exists():
            workspace.write({f"templates/t{number}/samples/default.json": sample.read_bytes()})
        workspace.write(
            {f"templates/t{number}/data.schema.json": workspace.run("schema", f"t{number}").stdout}
        )
    assert len(bodies) > 20
    assert [found for found in workspace.findings() if found["rule"] == "data-contract"] == []
