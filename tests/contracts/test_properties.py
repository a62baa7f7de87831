"""Random templates and data, with the renderer as the judge of schemas, contracts and newly required values.

PROOFPOST_TEMPLATES sets how many templates are tried.
"""

import json
import os
import random
import re
from collections import Counter
from dataclasses import replace

from jsonschema import Draft202012Validator

from proofpost.contracts.check import check_contract
from proofpost.contracts.infer import infer_schema
from proofpost.model.data_use import new_needs
from proofpost.model.version import Key
from proofpost.project.items import Sample
from proofpost.project.jsonfile import JsonFile
from proofpost.providers.target_items import items_by_target, load_project

TEMPLATES = int(os.environ.get("PROOFPOST_TEMPLATES", "25"))
CONTRACT = "templates/t/data.schema.json"

LINE = {"price": "number", "gift": "flag", "product": {"name": "text"}, "tags": ["text"]}
SHAPE = {
    "vip": "flag",
    "plan": "text",
    "count": "number",
    "user": {"name": "text", "home": {"city": "text"}},
    "order": {"total": "number", "lines": [LINE]},
    "rows": [LINE],
}


def random_data(rng, shape, gaps):
    """Values of the right types. `gaps` is the chance that one is left out or, more rarely, null."""
    if isinstance(shape, dict):
        kept = {key: random_data(rng, inner, gaps) for key, inner in shape.items() if rng.random() >= gaps}
        return {key: None if rng.random() < gaps / 8 else value for key, value in kept.items()}
    if isinstance(shape, list):
        return [random_data(rng, shape[0], gaps) for _ in range(rng.randrange(3))]
    return rng.choice({"flag": [True, False], "text": ["a", "b", "s1", ""], "number": [0, 1, 2, 2.5]}[shape])


def paths(spelling, shape):
    yield spelling, shape
    for key, inner in shape.items() if isinstance(shape, dict) else ():
        yield from paths(f"{spelling}.{key}", inner)


class Writer:
    """Writes templates whose only way to fail is a missing value."""

    def __init__(self, rng, *, statable):
        self.rng, self.statable = rng, statable

    def path(self, loops, *kinds):
        roots = [*SHAPE.items(), *([("rows[1]", LINE)] if self.rng.random() < 0.2 else [])]
        roots += [(f"loop_vars.{name}", shape) for name, shape in loops]
        roots += [("loop_var", loops[-1][1])] * 2 if loops else []
        found = [each for root in roots for each in paths(*root)]
        return self.rng.choice([(p, s) for p, s in found if not kinds or s in kinds or type(s) in kinds])

    def condition(self, loops, depth=0):
        rng = self.rng
        if depth < 2 and rng.random() < 0.3:
            first, second = self.condition(loops, depth + 1), self.condition(loops, depth + 1)
            return rng.choice([f"({first} and {second})", f"({first} or {second})", f"not ({first})"])
        anything, text, number, array = (self.path(loops, *k)[0] for k in ((), ["text"], ["number"], [list]))
        order, equality = rng.choice(["<", "<=", ">", ">=", "==", "!="]), rng.choice(["==", "!="])
        forms = [anything, anything, f"{anything} {equality} nil", f"empty({anything})"]
        forms += [
            f"{text} {equality} 'a'",
            f"{number} {order} 1",
            f"1 {order} {number}",
            f"#{array} {order} 1",
        ]
        return rng.choice(forms + ([] if self.statable else [f"{text} == plan", f"{number} % 2 == 0"]))

    def text(self, loops=(), depth=0, snippets=True):
        return "".join(self.piece(loops, depth, snippets) for _ in range(self.rng.randint(1, 2)))

    def piece(self, loops, depth, snippets):
        rng, draw = self.rng, self.rng.random()
        if depth < 3 and draw < 0.4:
            heads = [f"if {self.condition(loops)}"]
            heads += [f"elseif {self.condition(loops)}"] * (rng.random() < 0.3) + ["else"] * (
                rng.random() < 0.4
            )
            return "".join(f"{{{{{h}}}}}{self.text(loops, depth + 1, snippets)}" for h in heads) + "{{end}}"
        if depth < 3 and draw < 0.55:
            array, (element,) = self.path(loops, list)
            if (name := array.rpartition(".")[2]) not in dict(loops):
                return (
                    f"{{{{each {array}}}}}{self.text((*loops, (name, element)), depth + 1, False)}{{{{end}}}}"
                )
        if snippets and draw > 0.93:
            argument = rng.choice(['"s1"', 'vip and "s1" or "s2"'])
            return f"{{{{render_snippet({argument})}}}}"
        text, number, array = (self.path(loops, kind)[0] for kind in ("text", "number", list))
        forms = [text, f"{text} or 'x'", f"{number} + 1", f"({number} or 0) * 2", f"#{array}"]
        return "{{" + rng.choice([*forms, f"{self.condition(loops)} and {text}"]) + "}}"


def load(workspace, html):
    workspace.write({"templates/t/content.html": html})
    (items,) = items_by_target(load_project(workspace.path))
    return items, items.load(Key("template", "t"))


def is_lost(items, item, data):
    failures = [each.message for each in items.render(item, data).failures.values()]
    assert all("missing or null" in message or "more than 5" in message for message in failures), failures
    return any("missing or null" in message for message in failures)


def with_samples(item, samples):
    file = JsonFile(item.metadata_file.source, {})
    return replace(item, samples=tuple(Sample("s", file, {(): data}, data) for data in samples))


def test_schemas_contracts_and_new_needs_agree_with_the_renderer(workspace):
    tally, overlooked = Counter(), 0
    for seed in range(TEMPLATES):
        rng = random.Random(seed)
        writer = Writer(rng, statable=seed % 4 != 0)
        for name in ("s1", "s2"):
            workspace.snippet(name, writer.text(depth=2, snippets=False))
        workspace.template("t", subject=writer.piece((), 3, False))
        workspace.write({CONTRACT: {}})
        old_html = writer.text()
        html = rng.choice([old_html + writer.text(depth=1), writer.text()])
        old, (items, item) = load(workspace, old_html)[1], load(workspace, html)
        data = [random_data(rng, SHAPE, rng.choice([0, 0.05, 0.15, 0.4])) for _ in range(40)]
        lost = [is_lost(items, item, each) for each in data]
        item = with_samples(
            item, [each for each, fails in zip(data, lost, strict=True) if not fails][: seed % 3]
        )
        use = items.data_use(item)
        schema, left_out = infer_schema(item, use)
        Draft202012Validator.check_schema(schema)
        is_exact, is_new = all(need.is_exact for need in use.needs), new_needs(items.data_use(old), use)

        for each, fails in zip(data, lost, strict=True):
            errors = list(Draft202012Validator(schema).iter_errors(each))
            if not errors and not left_out:
                assert not fails, f"seed {seed}: {each} fits the schema and fails {html}"
                tally["fit the schema, and rendered"] += 1
            if is_exact and any(error.validator in ("required", "minItems") for error in errors):
                assert fails, f"seed {seed}: {each} lacks a required value and renders {html}"
                tally["lacked a required value, and failed"] += 1
            if fails and not is_lost(items, old, each):
                assert is_new, f"seed {seed}: nothing is newly required, yet {each} fails only {html}"
                tally["failed only the new version, which had a warning"] += 1

        def lint(contract):
            return check_contract(items.project, item, {CONTRACT: json.dumps(contract).encode()}, use)  # noqa: B023

        assert lint(schema) == [], f"seed {seed}: the schema of {html} does not lint clean"
        for name in schema.get("required", ()):
            weaker = {**schema, "required": [other for other in schema["required"] if other != name]}
            overlooked += is_exact and not any(f'"{name}" is needed' in each.message for each in lint(weaker))
            tally["weakened contracts"] += 1
    print(dict(tally), f"{overlooked} weakened contracts were overlooked")
    # The search may overlook data, and must not do so often.
    assert overlooked <= tally["weakened contracts"] / 100
    assert len(tally) == 4 and min(tally.values()) >= TEMPLATES / 2, tally


def random_schema(rng, depth=0):
    """Mostly sound schemas about SHAPE's names, with now and then a keyword that holds nonsense."""
    names = ["order", "total", "lines", "vip", "plan", "rows", "price", "product"]

    def inner():
        return random_schema(rng, depth + 1) if depth < 3 else rng.choice([{}, {}, True, False])

    makers = {
        "required": lambda: rng.sample(names, rng.randint(1, 3)),
        "properties": lambda: {name: inner() for name in rng.sample(names, 2)},
        "type": lambda: rng.choice(["object", "object", "array", "string", ["object", "null"]]),
        "enum": lambda: rng.sample([None, "a", 1, {}, [], False], 2),
        "$ref": lambda: rng.choice(["#", "#/properties/order", "#/allOf/0", "#/not"]),
        "$schema": lambda: rng.choice(["draft-04", "draft-07", "2019-09"]),
        "dependentRequired": lambda: {"vip": ["order"]},
        **dict.fromkeys(("allOf", "anyOf", "oneOf", "prefixItems"), lambda: [inner(), inner()]),
        **dict.fromkeys(("not", "if", "then", "else", "items", "contains", "additionalProperties"), inner),
        **dict.fromkeys(("unevaluatedProperties", "propertyNames"), inner),
        **dict.fromkeys(("minItems", "minimum", "minLength", "multipleOf"), lambda: rng.randint(1, 2)),
    }
    chosen = rng.sample(["required", "properties"] * 4 + [*makers], rng.randint(0, 3))
    schema = {keyword: makers[keyword]() for keyword in chosen}
    if rng.random() < 0.03:
        keyword = rng.choice([*makers, "$id", "pattern", "dependencies", "const", "patternProperties"])
        schema[keyword] = rng.choice([5, None, "http://[", "(", [[]], {"(": {}}, True])
    return schema


def test_an_error_about_a_missing_value_is_certain_whatever_the_contract(workspace):
    workspace.template("t")
    workspace.write({CONTRACT: {}})
    html = "{{if vip}}{{order.total + 1}}{{end}}{{each rows}}{{loop_var.product.name}}{{end}}"
    html += "{{order.lines[1].price}}"
    items, item = load(workspace, html)
    use, proved = items.data_use(item), 0
    for seed in range(TEMPLATES * 3):
        rng = random.Random(seed)
        contract, sampled = random_schema(rng), with_samples(item, [random_data(rng, SHAPE, 0.2)])
        for found in check_contract(items.project, sampled, {CONTRACT: json.dumps(contract).encode()}, use):
            if example := re.match(r"The contract accepts (\{.*\}), and such a message is lost", found.hint):
                data = json.loads(example[1])
                assert items.render(item, data).failures, f"seed {seed}"
                if "$schema" not in json.dumps(contract) and found.severity == "error":
                    assert Draft202012Validator(contract).is_valid(data), f"seed {seed}"
                proved += 1
    print({"errors with data that the contract accepts and the renderer refuses": proved})
    assert proved > TEMPLATES
