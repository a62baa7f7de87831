import pytest

from proofpost.lsp.json_text import key_at, with_entry
from proofpost.model.source import Source, edited
from proofpost.project.jsonfile import parse_json


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("{}", '{"lint": {"ignore": ["x"]}}'),
        ('{"a": {}}\n', '{"a": {}, "lint": {"ignore": ["x"]}}\n'),
        ('{\n  "a": 1\n}', '{\n  "a": 1,\n  "lint": {"ignore": ["x"]}\n}'),
        ('{"lint": null}', '{"lint": {"ignore": ["x"]}}'),
        ('{"lint": {}}', '{"lint": {"ignore": ["x"]}}'),
        ('{"lint": {"ignore": null}}', '{"lint": {"ignore": ["x"]}}'),
        ('{"lint": {"ignore": []}}', '{"lint": {"ignore": ["x"]}}'),
        ('{"lint": {"ignore": ["y"]}}', '{"lint": {"ignore": ["x", "y"]}}'),
        ('{"lint": {"ignore": [ "y" ]}}', '{"lint": {"ignore": [ "x", "y" ]}}'),
        ('{"lint": {"ignore": [\n  "y"\n]}}', '{"lint": {"ignore": [\n  "x",\n  "y"\n]}}'),
        ('{"lint": {"ignore": "y"}}', None),
        ("[]", None),
    ],
)
def test_an_entry_is_added_in_the_files_own_layout(before, after):
    edit = with_entry(parse_json(Source("a.json", before)), ("lint", "ignore"), "x")
    assert (edit and edited(before, [edit])) == after


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        ("{¦", ("", (), set())),
        ('{"a": 1, "b¦c": {"d": 1}, "e": 2}', ("bc", (), {"a", "e"})),
        ('{"a": [{"b": 1}, {"c": 1, d¦}]}', ("d", ("a", 0), {"c"})),
        ('{"a": {"b¦}}', ("b", ("a",), set())),
        ('{"a": {}, ¦ "b": 1}', ("", (), {"a", "b"})),
        ('{"a": ¦}', None),
        ('{"a": ["¦"]}', None),
        ('{"a"¦: 1}', None),
        ("¦", None),
        ("}],¦", None),
    ],
)
def test_the_key_at_a_place_is_found_in_unfinished_json(marked, expected):
    text = marked.replace("¦", "")
    found = key_at(text, marked.index("¦"))
    assert (found and (text[found.start : found.end], found.owner, found.siblings)) == expected
