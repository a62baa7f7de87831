"""Checks an MJML tree for misplaced components and for attributes that the compiler would silently drop."""

from __future__ import annotations

from collections.abc import Iterator

from proofpost.building.html.mask import FILLER
from proofpost.building.html.mjml import components
from proofpost.building.html.mjml.parser import Node
from proofpost.building.html.problems import Problem
from proofpost.building.html.rules import INVALID_MJML
from proofpost.building.html.tokens import Attribute
from proofpost.util.wording import did_you_mean, quoted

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
    name, value, masked = attribute.name, attribute.value.strip(), node.file.masked

    def error(message: str, hint: str) -> Problem:
        return node.file.problem(attribute.start, attribute.end, message, hint)

    def warning(message: str, hint: str) -> Problem:
        return node.file.problem(attribute.start, attribute.end, message, hint, INVALID_MJML)

    known = components.ATTRIBUTES.get(node.name) or components.DEFAULTS[node.name]
    if name not in known:
        return warning(
            f"<{node.name}> has no attribute {quoted(name)}", did_you_mean(name, known) or "Remove it."
        )
    is_size = components.SIZE_NAME.search(name) and name != "full-width"
    if FILLER.search(value):
        in_branches = "Write the whole component in each branch of a condition."
        if is_size or name == "mj-class":
            return error(
                f"a template tag cannot set {name}, since MJML needs it when it compiles", in_branches
            )
        if not masked.has_whole_blocks(attribute.value_start, attribute.value_end):
            return error(f"a block starts or ends in {name}, and not both", in_branches)
    elif not value:
        return None
    elif is_size and not components.SIZE.fullmatch(
        value + "px" * (name.endswith("line-height") and value[-1].isdigit())
    ):
        return warning(f"{quoted(value)} is not a size", "Write a number and its unit, such as 10px.")
    elif name.endswith("color") and not components.COLOR.fullmatch(value):
        return warning(f"{quoted(value)} is not a colour", "Write a name, or a value such as #336699.")
    elif (choices := components.CHOICES.get(name)) and value not in choices:
        return warning(f"{name} cannot be {quoted(value)}", f"Write {' or '.join(choices)}.")
    return None
