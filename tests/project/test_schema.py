import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from proofpost.model.source import Source
from proofpost.project.jsonfile import JsonFile, parse_json
from proofpost.project.schema import is_surely_valid, load_schema
from tests.support import ROOT

NAMES = [path.name.removesuffix(".schema.json") for path in sorted((ROOT / "schemas").iterdir())]
SCALARS = st.sampled_from([None, True, False, 0, 1, -1, 1.0, "", "us", "error", "inline", "x"])


def near(schema):
    """Values in the schema's shape, with a wrong one possible anywhere."""
    choices = [SCALARS, st.lists(SCALARS, max_size=2)]
    extra = schema.get("additionalProperties")
    if extra is not None:
        members = {key: near(inner) for key, inner in schema.get("properties", {}).items()}
        members["other"] = near(extra) if extra else SCALARS
        keys = st.lists(st.sampled_from(sorted(members)), max_size=2)
        choices += [keys.flatmap(lambda some: st.fixed_dictionaries({key: members[key] for key in some}))] * 2
    return st.one_of(choices)


@pytest.mark.parametrize("name", NAMES)
def test_the_shortcut_never_accepts_what_jsonschema_refuses(name):
    schema = load_schema(name)
    Draft202012Validator.check_schema(schema)
    accepted = []

    @settings(max_examples=300)
    @given(near(schema))
    def check(value):
        if is_surely_valid(schema, value):
            accepted.append(value)
            Draft202012Validator(schema).validate(value)

    check()
    assert any(accepted)


def test_the_shortcut_does_not_vouch_for_a_keyword_that_it_does_not_know():
    assert not is_surely_valid({"pattern": "a"}, "a")


@given(st.text(st.characters(codec="utf-8")), st.booleans(), st.data())
def test_an_offset_in_a_string_leads_back_through_its_escapes(text, escaped, data):
    source = Source("x.json", json.dumps({"a": [{}, [], {"b": text}]}, ensure_ascii=escaped, indent=1))
    file = parse_json(source)
    assert isinstance(file, JsonFile)
    fragment = file.string("a", 2, "b")
    offset = data.draw(st.integers(0, len(text)))
    assert (
        json.loads(f'"{source.text[fragment.locate(offset) : fragment.locate(len(text))]}"') == text[offset:]
    )
