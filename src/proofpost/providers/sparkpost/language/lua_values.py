"""Applies Lua 5.1's rules for values to JSON data."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

_DECIMAL = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?|nan)", re.I | re.A)
_HEXADECIMAL = re.compile(r"[-+]?0x(?:[\da-f]+(?:\.[\da-f]*)?|\.[\da-f]+)(?:p[-+]?\d+)?", re.I | re.A)


def is_true(value: Any) -> bool:
    return value is not None and value is not False


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def is_table(value: Any) -> bool:
    return isinstance(value, list | Mapping)


def describe(value: Any) -> str:
    if value is None:
        return "missing or null"
    if isinstance(value, bool):
        return to_text(value)
    if is_table(value):
        return "an array" if isinstance(value, list) else "an object"
    return "a string" if isinstance(value, str) else "a number"


def to_number(value: Any) -> float | None:
    """A number, or a string that spells one."""
    if isinstance(value, str):
        value = value.strip(" \t\n\r\f\v")
        if _DECIMAL.fullmatch(value):
            return float(value)
        if not _HEXADECIMAL.fullmatch(value):
            return None
    elif not is_number(value):
        return None
    try:
        return float.fromhex(value) if isinstance(value, str) else float(value)
    except OverflowError:
        negative = value.startswith("-") if isinstance(value, str) else value < 0
        return -math.inf if negative else math.inf


def to_bytes(text: str) -> bytes:
    """A Lua string is bytes. Those of an escape such as \\255 are held as Python holds undecodable ones."""
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:
        return text.encode(errors="replace")


def to_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{to_number(value):.14g}" if is_number(value) else ""


def length(value: Any) -> float | None:
    if isinstance(value, str):
        return float(len(value if value.isascii() else to_bytes(value)))
    if isinstance(value, list):
        return float(len(value))
    return 0.0 if isinstance(value, Mapping) else None


def lookup(parent: Any, key: Any) -> Any:
    """`parent[key]`, for a table or a string. Arrays start at 1."""
    if isinstance(parent, list):
        return parent[int(key) - 1] if is_number(key) and 1 <= key <= len(parent) and key % 1 == 0 else None
    return parent.get(key) if isinstance(key, str) and isinstance(parent, Mapping) else None


def equal(left: Any, right: Any) -> bool:
    if is_number(left) and is_number(right):
        return to_number(left) == to_number(right)
    if isinstance(left, str) and isinstance(right, str):
        return left == right
    return left is right


def compare(operator: str, left: Any, right: Any) -> bool | None:
    """None unless both are numbers or both are strings."""
    if is_number(left) and is_number(right):
        left, right = to_number(left), to_number(right)
    elif isinstance(left, str) and isinstance(right, str):
        left, right = to_bytes(left), to_bytes(right)
    else:
        return None
    if operator.startswith(">"):
        left, right = right, left
    return bool(left <= right if operator.endswith("=") else left < right)


def calculate(operator: str, left: float, right: float) -> float:
    """Arithmetic as C does it: infinity or NaN where Python would raise."""
    if operator == "+":
        return left + right
    if operator == "-":
        return left - right
    if operator == "*":
        return left * right
    if operator == "^":
        return _power(left, right)
    quotient = left / right if right else left * math.copysign(math.inf, right)
    if operator == "/":
        return quotient
    floor = math.copysign(math.floor(quotient), quotient) if math.isfinite(quotient) else quotient
    return left - floor * right


def _power(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except (OverflowError, ValueError):
        if base < 0 and exponent % 1:
            return math.nan
        return math.copysign(math.inf, base) if exponent % 2 == 1 else math.inf
