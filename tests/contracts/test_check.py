"""Lint holds an item to its data.schema.json."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from proofpost.contracts.load import promised_values
from proofpost.model.conditions import path_name
from proofpost.model.version import Key
from proofpost.providers.target_items import items_by_target, load_project
from proofpost.util import limits

CONTRACT = "templates/receipt/data.schema.json"
SAMPLE = "templates/receipt/samples/a.json"
ORDER = {"required": ["order"]}
DRAFT_7 = {"$schema": "http://json-schema.org/draft-07/schema#"}
KINDS = {"required": ["kind"], "properties": {"kind": {"enum": ["sale", "gift"]}}}
IF_SALE = {"if": {"properties": {"kind": {"const": "sale"}}}, "then": ORDER}
TOTAL, ON_SALE = "{{order.total}}", "{{if kind == 'sale'}}{{order.total}}{{end}}"


def lint(workspace, contract, html="", **files):
    workspace.template("receipt", f"<p>Hi</p>{html}")
    workspace.write({CONTRACT: contract, **files})
    return workspace.findings()


def order_is(schema):
    return {**ORDER, "properties": {"order": schema}}


def rows_are(schema):
    return {"properties": {"rows": {"type": "array", "items": schema}}}


@pytest.mark.parametrize(
    ("html", "contract"),
    [
        ("{{name}}{{if order}}{{order.total}}{{end}}", {}),
        (TOTAL, ORDER),
        (TOTAL, {"allOf": [{}, ORDER]}),
        (TOTAL, {"anyOf": [ORDER, {"required": ["order", "other"]}]}),
        (TOTAL, {"oneOf": [{"required": ["order", "a"]}, {"required": ["order", "b"]}]}),
        (TOTAL, {"$ref": "#/$defs/data", "$defs": {"data": ORDER}}),
        (TOTAL, {"$ref": "#data", "$defs": {"data": {"$anchor": "data", **ORDER}}}),
        (TOTAL, {"$id": "https://example.com/a", "$ref": "b", "$defs": {"data": {"$id": "b", **ORDER}}}),
        (TOTAL, {**DRAFT_7, "$ref": "#/definitions/data", "definitions": {"data": ORDER}}),
        (TOTAL, {"$ref": "#/components/schemas/data", "components": {"schemas": {"data": ORDER}}}),
        (TOTAL, {"not": {"not": ORDER}}),
        (TOTAL, {"required": ["a"], "dependentRequired": {"a": ["order"]}}),
        (
            TOTAL,
            {
                **DRAFT_7,
                "required": ["a"],
                "dependencies": {"a": ["order"], "b": {"$ref": "#/not"}},
                "not": False,
            },
        ),
        (TOTAL, {**KINDS, **IF_SALE, "else": ORDER}),
        (TOTAL, {"minProperties": 1, "properties": {"order": {}}, "additionalProperties": False}),
        (TOTAL, {"allOf": [order_is({"type": ["object", "null"]}), order_is({"type": "object"})]}),
        (ON_SALE, {**KINDS, **IF_SALE}),
        (ON_SALE, {"oneOf": [{**KINDS, **ORDER}, {"properties": {"kind": {"const": "note"}}}]}),
        (ON_SALE, {"properties": {"kind": {"pattern": "^gift"}}}),
        ("{{if vip}}{{order.total}}{{end}}", {"dependentRequired": {"vip": ["order"]}}),
        ("{{if vip}}{{order.total}}{{end}}", {"additionalProperties": False}),
        ("{{if n and n > 5}}{{order.total}}{{end}}", {"properties": {"n": {"maximum": 5}}}),
        ("{{order and order.a.b}}", order_is({"anyOf": [{"type": "null"}, {"required": ["a"]}]})),
        ("{{each rows}}{{loop_var.a.b}}{{end}}", rows_are({"required": ["a"]})),
        ("{{rows[1].a}}", {"required": ["rows"], "properties": {"rows": {"minItems": 1}}}),
        ("{{a.b.c}}", {"required": ["a", "b"], "additionalProperties": {"$ref": "#"}}),
        ("{{address.name}}{{#email}}", {"additionalProperties": False}),
    ],
)
def test_a_value_that_is_guaranteed(workspace, html, contract):
    assert lint(workspace, contract, html) == []


@pytest.mark.parametrize(
    ("html", "contract", "name", "example"),
    [
        (TOTAL, "true", "order", {}),
        ("{{order.a.b}}", {"properties": {"order": {"type": "object"}}}, "order", {}),
        ("{{order.a.b}}", ORDER, "order.a", {"order": {}}),
        (TOTAL, order_is({"type": ["object", "null"]}), "order", {"order": None}),
        (TOTAL, order_is({"type": "object", "nullable": True}), "order", {"order": None}),
        (TOTAL, order_is({"anyOf": [{"type": "object"}, {"type": "null"}]}), "order", {"order": None}),
        (TOTAL, {"anyOf": [ORDER, {"required": ["refund"]}]}, "order", {"refund": True}),
        (TOTAL, {"oneOf": [ORDER, {"required": ["refund"]}]}, "order", {"refund": True}),
        (TOTAL, {**KINDS, **IF_SALE}, "order", {"kind": "gift"}),
        (
            TOTAL,
            {"required": ["id"], "properties": {"id": {"type": "string", "pattern": r"\d"}}},
            "order",
            {"id": "x"},
        ),
        (
            TOTAL,
            {"required": ["n"], "properties": {"n": {"type": "integer", "minimum": 9}}},
            "order",
            {"n": 9},
        ),
        (TOTAL, {"minProperties": 1, "properties": {"order": {}, "a": {}}}, "order", {"a": True}),
        (ON_SALE, KINDS, "order", {"kind": "sale"}),
        ("{{each rows}}{{loop_var.a.b}}{{end}}", rows_are({"type": "object"}), "rows[].a", {"rows": [{}]}),
        (
            "{{each rows}}{{loop_var.a}}{{end}}",
            rows_are({"type": ["object", "null"]}),
            "rows[]",
            {"rows": [None]},
        ),
        ("{{each rows}}{{order.total}}{{end}}", {}, "order", {"rows": [True]}),
        (TOTAL, {**DRAFT_7, "dependentRequired": 5, "prefixItems": 5}, "order", {}),
        ("{{rows[1].a}}", {"required": ["rows"], **rows_are({})}, "rows[1]", {"rows": []}),
    ],
)
def test_a_value_that_is_not(workspace, html, contract, name, example):
    (found,) = lint(workspace, contract, html)
    assert (found["rule"], found["severity"], found["path"]) == (
        "data-contract",
        "error",
        "templates/receipt/content.html",
    )
    assert found["message"] == f'"{name}" is needed here, and {CONTRACT} does not guarantee it'
    assert found["hint"].startswith(
        f"The contract accepts {json.dumps(example)}, and such a message is lost."
    )
    assert (
        "missing or null"
        in workspace.run("render", "receipt", "--data=-", input=json.dumps(example), code=1).stderr
    )


def test_a_condition_that_cannot_be_stated_gives_a_warning(workspace):
    html = "{{if a == b}}{{order.total}}{{end}}"
    assert [(f["rule"], f["severity"]) for f in lint(workspace, {}, html)] == [("data-contract", "warning")]
    assert lint(workspace, {}, html, **{SAMPLE: {"a": 1, "b": 2, "order": None}}) == []


def test_a_need_in_a_snippet_follows_the_snippets_changes(workspace):
    workspace.snippet("total", "<p>Total</p>")
    assert lint(workspace, {}, '{{render_snippet("total")}}') == []
    workspace.snippet("total", "\n" + TOTAL)
    assert [(f["path"], f["line"]) for f in workspace.findings()] == [("snippets/total/content.html", 2)]


@pytest.mark.parametrize(
    ("contract", "sample", "line", "message"),
    [
        (ORDER, {"a": 1}, 1, 'the data lacks "order"'),
        (order_is({"required": ["a", "b"]}), {"x": 1, "order": {}}, 3, '"order" lacks "a" and "b"'),
        (
            rows_are({"type": "number"}),
            {"rows": [1, "2"]},
            4,
            'each entry of "rows" must be a number, not the string "2"',
        ),
        ({"additionalProperties": False}, {"a": 1}, 2, 'unknown key "a"'),
        (order_is({"type": "null"}), {"order": 1}, 2, '"order" must be null, not 1'),
        (order_is({"minLength": 3}), {"order": "ab"}, 2, "\"order\": 'ab' is too short"),
        (order_is(False), {"order": 1}, 2, '"order" is of a kind that the contract rules out'),
        (order_is({"anyOf": [{"type": "null"}, ORDER]}), {"order": {}}, 2, '"order" lacks "order"'),
        (
            order_is({"oneOf": [{}, {}]}),
            {"order": {}},
            2,
            '"order" fits more than one of the choices in oneOf',
        ),
        (
            order_is({"type": "object"}),
            {"substitution_data": {"order": 1}},
            3,
            '"order" must be an object, not 1',
        ),
    ],
)
def test_a_sample_that_breaks_it(workspace, contract, sample, line, message):
    (found,) = lint(workspace, contract, **{SAMPLE: sample})
    assert (found["rule"], found["severity"], found["path"], found["line"]) == (
        "data-contract",
        "error",
        SAMPLE,
        line,
    )
    assert found["message"].startswith('the sample "a" breaks the contract: ') and found["message"].endswith(
        message
    )


@pytest.mark.parametrize(
    ("contract", "sample"),
    [
        (order_is({"multipleOf": 0.01}), {"order": 19.99}),
        (order_is({"format": "date"}), {"order": "soon"}),
        (order_is({"type": "string", "nullable": True}), {"order": None}),
        (order_is({"items": [{"type": "string"}]}), {"order": ["a", 1]}),
        (order_is({"minimum": 1, "exclusiveMinimum": True}), {"order": 2}),
        ({"$ref": "#/$defs/a", "$defs": {"a": order_is({})}, "unevaluatedProperties": False}, {"order": 1}),
        ({"additionalProperties": False}, {"address": {"name": "Ada"}}),
        ({"required": ["email"]}, {"recipients": [{"address": "a@example.com", "substitution_data": {}}]}),
    ],
)
def test_a_sample_that_fits(workspace, contract, sample):
    assert lint(workspace, contract, **{SAMPLE: sample}) == []


@pytest.mark.parametrize(
    ("contract", "line", "rule", "words"),
    [
        ('{"type": "object",}', 1, "invalid-json", "trailing comma"),
        ("", 1, "invalid-json", "empty"),
        ([], 1, "data-contract", "not a JSON Schema"),
        ({"title": "a", "type": "objekt"}, 3, "data-contract", "not a JSON Schema"),
        (order_is({"required": True}), 7, "data-contract", "not a JSON Schema"),
        ({"contains": {"items": {"required": 5}}}, 4, "data-contract", "not a JSON Schema"),
        ({"$ref": "#/x", "x": {"type": 5}}, 4, "data-contract", "not a JSON Schema"),
        ({"$ref": "#/$defs/none"}, 2, "data-contract", "has no schema there"),
        ({"$ref": "#/title/a", "title": "a"}, 2, "data-contract", "has no schema there"),
        ({"allOf": [{"$ref": "#"}]}, 4, "data-contract", "leads back to itself"),
        ({"$ref": "none.json"}, 2, "data-contract", "no such file"),
        ({"$ref": "../../.env"}, 2, "data-contract", "does not name a .json file"),
        ({"$ref": "../../../outside.json"}, 2, "data-contract", "leaves the repository"),
        ({"$ref": "%2e%2e/%2e%2e/%2e%2e/outside.json"}, 2, "data-contract", "leaves the repository"),
        ({"$ref": "../../.git/a.json"}, 2, "data-contract", "leaves the repository"),
        ({"$ref": "../../link.json"}, 2, "data-contract", "leaves the repository"),
        ({"$ref": "/outside.json"}, 2, "data-contract", "not a relative path"),
    ],
)
def test_a_contract_that_does_not_load(workspace, contract, line, rule, words):
    workspace.write({"../outside.json": {}, ".env": "{}"})
    os.symlink("../outside.json", workspace.path / "link.json")
    (found,) = lint(workspace, contract)
    assert (found["path"], found["line"], found["rule"], found["severity"]) == (CONTRACT, line, rule, "error")
    assert words in found["message"]


def test_no_reference_is_fetched(workspace):
    from proofpost.sandbox import Sandbox

    with Sandbox() as server:
        for keyword in ("$ref", "$dynamicRef"):
            (found,) = lint(
                workspace, order_is({keyword: f"{server.origin}/a.json"}), **{SAMPLE: {"order": 1}}
            )
            assert "reads no schema from the network" in found["message"]
        assert lint(workspace, {"$schema": f"{server.origin}/meta.json"}) == []
        assert not server.exchanges


def test_a_pattern_that_python_lacks_lowers_the_errors(workspace):
    found = lint(workspace, {"properties": {"name": {"pattern": r"\p{L}"}}}, TOTAL)
    assert [(f["path"][18:], f["severity"]) for f in found] == [
        ("content.html", "warning"),
        ("data.schema.json", "warning"),
    ]


SLOW, NEARLY = "^(a+)+$", "a" * 60 + "!"
SLOW_KEYS = {"patternProperties": {SLOW: {}}}


@pytest.mark.parametrize(
    "contract",
    [
        {"additionalProperties": {"pattern": SLOW}},
        {"propertyNames": {"pattern": SLOW}},
        {"additionalProperties": False, **SLOW_KEYS},
        {"unevaluatedProperties": False, "allOf": [SLOW_KEYS]},
    ],
)
def test_a_pattern_that_would_never_end_is_stopped_on_any_thread(workspace, monkeypatch, contract):
    monkeypatch.setattr(limits, "CONTRACT_PATTERN_SECONDS", 0.05)
    with ThreadPoolExecutor() as threads:
        (found,) = threads.submit(lint, workspace, contract, **{SAMPLE: {NEARLY: NEARLY}}).result()
    assert (found["path"], found["severity"]) == (CONTRACT, "warning")
    assert f'the pattern "{SLOW}" is too slow' in found["message"]


def test_many_slow_matches_add_up(workspace, monkeypatch):
    monkeypatch.setattr(limits, "CONTRACT_PATTERN_SECONDS", 0.2)
    sample = {f"{'a' * 16}!{number}": 1 for number in range(1000)}
    (found,) = lint(workspace, SLOW_KEYS, **{SAMPLE: sample})
    assert "is too slow" in found["message"]


def test_patterns_for_keys_and_values_are_applied(workspace):
    keys = {"^x.": {"pattern": "^é"}, "[.1-9]$": {"type": "string"}}
    sample = {"x.": "é\n", "x1": "e", "x2": 2, "y": 1, "": 1}
    found = lint(workspace, {"patternProperties": keys, "additionalProperties": False}, **{SAMPLE: sample})
    faults = [f["message"].partition("contract: ")[2] for f in found]
    assert faults == [
        "\"x1\": 'e' does not match '^é'",
        '"x2" must be a string, not 2',
        'unknown key "y"',
        'unknown key ""',
    ]


def test_references_that_multiply_are_given_up(workspace, monkeypatch):
    monkeypatch.setattr(limits, "CONTRACT_REFERENCES", 100)
    doubled = {str(n): {"allOf": [{"$ref": f"#/$defs/{n + 1}"}] * 2} for n in range(40)}
    (found,) = lint(workspace, {"$ref": "#/$defs/0", "$defs": {**doubled, "40": {}}}, **{SAMPLE: {}})
    assert (found["severity"], "too much work" in found["message"]) == ("warning", True)


def test_a_search_that_is_given_up_keeps_what_it_found(workspace, monkeypatch):
    monkeypatch.setattr(limits, "CONTRACT_SEARCH_STEPS", 15)
    found = lint(workspace, {}, "{{a.x}}{{b.x}}")
    assert [(f["severity"], f["message"][:13]) for f in found] == [
        ("error", '"a" is needed'),
        ("warning", "this contract"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_contract_as_windows_saves_it(workspace, encoding):
    text = json.dumps({"$ref": "../../a.json"}, indent=2).replace("\n", "\r\n")
    assert (
        lint(workspace, text.encode(encoding), TOTAL, **{"a.json": json.dumps(ORDER).encode(encoding)}) == []
    )


def test_shared_files_are_followed_by_the_cache_the_selection_and_git(repo):
    shared = {"schemas/a.json": {**DRAFT_7, "$ref": "b c.json#/definitions/data"}}
    good, bad = ({"schemas/b c.json": {"definitions": {"data": each}}} for each in (ORDER, {}))
    repo.template("other")
    contract = {"$id": "https://example.com/receipt.json", "$ref": "../../schemas/a.json"}
    assert lint(repo, contract, TOTAL, **shared, **good) == []
    repo.commit()
    repo.write(bad)
    error = [(1, 12, "data-contract")]
    assert repo.places() == repo.places("schemas/b c.json") == repo.places("--since", "HEAD") == error
    assert repo.places("--staged") == []
    repo.git("add", "-A")
    repo.write(good)
    assert (repo.places(), repo.places("--staged")) == ([], error)
    repo.git("commit", "-m", "Weaken")
    assert "data-contract" in repo.run("diff", "--sandbox", "--ref", "HEAD", code=1).stdout
    repo.run("diff", "--sandbox", "--ref", "HEAD~1")


def test_a_translation_has_its_sources_contract(workspace):
    source = "<p>[% trans %]Hello[% endtrans %] {{order.total}}</p>"
    workspace.template("receipt")
    workspace.write(
        {"proofpost.toml": '[build]\nlocales = ["de"]\n', "templates/receipt/source.html": source}
    )
    workspace.write({CONTRACT: {}, "templates/receipt/content.html": None})
    workspace.run("build")
    errors = [f for f in workspace.findings("receipt-de") if f["severity"] == "error"]
    assert [(f["rule"], f["path"]) for f in errors] == [("data-contract", "templates/receipt/source.html")]


def test_promised_values(workspace):
    row = {
        "type": "object",
        "description": "A line",
        "required": ["sku"],
        "properties": {"rows": {"$ref": "#/$defs/row"}},
    }
    lint(
        workspace, {**rows_are({"anyOf": [{"$ref": "#/$defs/row"}, {"type": "null"}]}), "$defs": {"row": row}}
    )
    (items,) = items_by_target(load_project(workspace.path))
    promised = promised_values(items.project, items.folders[Key("template", "receipt")])
    assert {path_name(path): sorted(each.types) for path, each in promised.items()} == {
        "rows": ["array"],
        "rows[]": ["null", "object"],
        "rows[].sku": [],
        "rows[].rows": ["object"],
    }
    assert promised["rows", "[]"].description == "A line"
