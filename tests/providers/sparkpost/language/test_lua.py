"""SparkPost compiles templates to Lua, so real Lua 5.1 is the oracle for expressions."""

import random

import pytest
from lupa import lua51

from proofpost.providers.sparkpost.language import lua_values, parse
from proofpost.providers.sparkpost.language.evaluator import Evaluator, Failure

DATA = {"n": 3, "x": -2.5, "z": 0, "s": "abc", "d": " 12 ", "u": "é", "t": True, "f": False}
DATA |= {"xs": [10, "b", [1]], "e": [], "o": {"a": 1, "s": "", "o": {"a": 2}}}
# Zero comes from the data: Lua 5.1 has a bug by which the constants 0 and -0 of one chunk become the same.
NUMBERS = [
    "1",
    "2",
    "7",
    "0.5",
    ".5",
    "3.",
    "1e2",
    "2E-3",
    "1e308",
    "0x1F",
    "n",
    "x",
    "z",
    "d",
    '"0x10"',
    "#xs",
]
OTHERS = [
    *DATA,
    "gone",
    "nil",
    "true",
    "false",
    '""',
    "'b'",
    '"1e1"',
    '"1e"',
    r'"\65\n\q\\"',
    r"'\'\200'",
    '"}}"',
]
BINARY = ["or", "and", "==", "~=", "<", ">", "<=", ">=", "..", "+", "-", "*", "/", "%", "^"]
# Juxtaposed, these make no call, table or comment, which Lua has and a tag does not.
JUNK = [
    *BINARY,
    "not",
    "#",
    "n",
    "o",
    "1",
    "1x",
    "1..2",
    "0x",
    "1e",
    ".",
    "[",
    "]",
    ")",
    "end",
    "nil",
    "=",
    "é",
]

_RUN = b"""function(source, data)
  local chunk = loadstring("return (" .. source .. "\\n)")
  if not chunk then return "refused", nil, nil end
  local ok, value = pcall(setfenv(chunk, data))
  if not ok then return "fails", nil, nil end
  return type(value), value, tostring(value)
end"""


@pytest.fixture(scope="module")
def lua():
    runtime = lua51.LuaRuntime(encoding=None)

    def converted(value):
        if isinstance(value, dict):
            return runtime.table_from({key.encode(): converted(inner) for key, inner in value.items()})
        if isinstance(value, list):
            return runtime.table_from([converted(inner) for inner in value])
        return value.encode() if isinstance(value, str) else value

    run, data = runtime.eval(_RUN), converted(DATA)

    def outcome(source):
        kind, _, text = run(source.encode(), data)
        return kind.decode(), None if kind == b"table" or text is None else text.replace(b"-nan", b"nan")

    return outcome


def ours(source):
    template = parse("{{ (" + source + "\n) }}", "text")
    if template.errors:
        return "refused", None
    try:
        value = Evaluator(DATA, include=None).evaluate(template.tags[0].expression)
    except Failure:
        return "fails", None
    if lua_values.is_table(value):
        return "table", None
    kind = {type(None): "nil", bool: "boolean", str: "string"}.get(type(value), "number")
    return kind, b"nil" if value is None else lua_values.to_bytes(lua_values.to_text(value))


def expression(rng, depth):
    choice = rng.random()
    if depth == 0 or choice < 0.15:
        return rng.choice(NUMBERS if rng.random() < 0.7 else OTHERS)
    inner = expression(rng, depth - 1)
    if choice < 0.25:
        return f"{rng.choice(['not', '-', '#'])} {inner}"
    if choice < 0.35:
        return f"({inner})"
    if choice < 0.45:
        return rng.choice(["xs", "o", "o.o", "s", "n", "gone", f"({inner})"]) + rng.choice(
            [".a", ".o.a", f"[{inner}]"]
        )
    return f"{inner} {rng.choice(BINARY)} {expression(rng, depth - 1)}"


def test_generated_expressions_have_luas_verdict_and_value(lua):
    rng = random.Random(1)
    kinds = set()
    for _ in range(5000):
        source = expression(rng, rng.randint(1, 4))
        expected = lua(source)
        assert ours(source) == expected, source
        kinds.add(expected[0])
    assert kinds == {"fails", "number", "string", "boolean", "nil", "table"}


def test_generated_junk_has_luas_verdict(lua):
    rng = random.Random(2)
    verdicts = set()
    for _ in range(5000):
        source = " ".join(rng.choices(JUNK, k=rng.randint(1, 4)))
        assert ours(source) == lua(source), source
        verdicts.add(lua(source)[0])
    assert {"refused", "fails", "number"} <= verdicts


@pytest.mark.parametrize(
    "source",
    [
        "1/0",
        "-1/0",
        "0/0",
        "5 % 0",
        "-5 % 3",
        "5.5 % -2",
        "1 % (1/0)",
        "0^-1",
        "(-8)^0.5",
        "(-10)^309",
        "2^3^2",
        "-2^2",
        r'"\256"',
        '"a\nb"',
        '"a\\\nb"',
        "'a'.b",
        "1e15",
        "0.1+0.2",
        "xs[1.5]",
        "xs['1']",
    ],
)
def test_corners(lua, source):
    assert ours(source) == lua(source)
