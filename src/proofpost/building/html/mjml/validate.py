"""Checks an MJML tree for misplaced components and for attributes that the compiler would silently drop."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from proofpost.building.html.mask import FILLER, SILENT
from proofpost.building.html.mjml import components
from proofpost.building.html.mjml.parser import Node
from proofpost.building.html.problems import Problem
from proofpost.building.html.rules import INVALID_MJML
from proofpost.building.html.tokens import CACHED_TAGS, Attribute
from proofpost.model.findings import Rule
from proofpost.util.wording import did_you_mean, quoted

_IN_BRANCHES = "Write the whole component in each branch of a condition."
_IN_LAYOUT = {child for parent in components.LAYOUT for child in components.CHILDREN[parent]}


def validate(node: Node) -> Iterator[Problem]:
    """The problems in and below a node. Those with a rule are warnings, and the rest are errors."""
    for attribute in node.attributes.values():
        if problem := _check_attribute(node, attribute):
            yield problem
    if node.name == "mjml" and [child.name for child in node.children].count("mj-body") != 1:
        yield node.problem("<mjml> needs exactly one <mj-body>")
    for child in node.children:
        if problem := _check_place(child, node):
            yield problem
        yield from validate(child)


def _check_place(node: Node, parent: Node) -> Problem | None:
    allowed = components.CHILDREN.get(parent.name, [])
    if node.name in ("tags", "comment"):
        has_place = "mj-raw" in allowed and parent.name != "mjml"
        if has_place or not node.file.masked.between(*node.content):
            return None
        hint = "Put the block round a whole component in the body, or the tag inside a component."
        return node.problem(f"a template tag cannot stand directly in <{parent.name}>", hint)
    if node.name in allowed or parent.name == "mj-attributes":
        return None
    homes = [f"<{name}>" for name, children in components.CHILDREN.items() if node.name in children]
    hint = f"Move it into {' or '.join(homes or ['<mj-attributes>'])}." if node.name != "mjml" else ""
    compiles = parent.name in components.LAYOUT and node.name in _IN_LAYOUT
    return node.problem(
        f"<{node.name}> does not belong in <{parent.name}>", hint, INVALID_MJML if compiles else None
    )


def _check_attribute(node: Node, attribute: Attribute) -> Problem | None:
    if fault := _fault_in(node.name, attribute.name, attribute.value):
        return node.file.problem(attribute.start, attribute.end, *fault)
    if SILENT in attribute.value and not node.file.masked.has_whole_blocks(attribute.start, attribute.end):
        message = f"a condition or loop lies partly in {attribute.name} and partly outside it"
        return node.file.problem(attribute.start, attribute.end, message, _IN_BRANCHES)
    return None


@lru_cache(maxsize=CACHED_TAGS)
def _fault_in(component: str, name: str, value: str) -> tuple[str, str, Rule | None] | None:
    """The message, the hint and, for a warning, the rule."""
    known = components.ATTRIBUTES.get(component) or components.DEFAULTS[component]
    if name not in known:
        hint = did_you_mean(name, known) or "Remove it."
        return f"<{component}> has no attribute {quoted(name)}", hint, INVALID_MJML
    is_size = components.SIZE_NAME.search(name) and name != "full-width"
    if FILLER.search(value) and (is_size or name == "mj-class"):
        return f"a template tag cannot set {name}, since MJML needs it when it compiles", _IN_BRANCHES, None
    if FILLER.search(value) or not (value := value.strip()):
        return None
    is_ratio = name.endswith("line-height") and value.replace(".", "", 1).isdigit()
    if is_size and not is_ratio and not components.SIZE.fullmatch(value):
        return f"{quoted(value)} is not a size", "Write a number and its unit, such as 10px.", INVALID_MJML
    if name.endswith("color") and not components.COLOR.fullmatch(value):
        return f"{quoted(value)} is not a colour", "Write a name, or a value such as #336699.", INVALID_MJML
    if (choices := components.CHOICES.get(name)) and value not in choices:
        return f"{name} cannot be {quoted(value)}", f"Write {' or '.join(choices)}.", INVALID_MJML
    return None
