"""Which element holds which, as clients other than Outlook see it. Faulty nesting is repaired in silence."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from proofpost.linting.quality.markup.elements import BLOCKS, Element, names, parse_tag
from proofpost.linting.quality.markup.mask import VALUE
from proofpost.linting.quality.markup.outlook_conditions import OTHERS, OUTLOOK
from proofpost.linting.quality.markup.scanner import Token

# How far up to look for an ancestor. It keeps time linear on deep nesting.
REACH = 64

_CELLS = names("td th")
# A start tag ends the open element that it cannot be inside.
_ENDS = {
    **dict.fromkeys(BLOCKS, names("p")),
    **dict.fromkeys(_CELLS, _CELLS),
    **dict.fromkeys(("dd", "dt"), names("dd dt")),
    **{name: names(name) for name in ("a", "li", "tr")},
    "body": names("head"),
}
_STARTS_AFRESH = names("table ul ol dl")
_ANYTHING = parse_tag(f"<{VALUE}>")


@dataclass(eq=False, slots=True)
class Node:
    """An element in its place. `audience`, `invisible` and `unspoken` take its ancestors into account.

    A `doubtful` node is open on only some ways through the template.
    """

    token: Token
    element: Element
    parent: Node | None
    audience: int
    invisible: bool
    unspoken: bool
    doubtful: bool = False

    def lineage(self) -> Iterator[Node]:
        """The node and its ancestors, as far as REACH."""
        node: Node | None = self
        for _ in range(REACH):
            if node is None:
                return
            yield node
            node = node.parent


class Tree(NamedTuple):
    """All in document order. `texts` pairs each text with the element around it."""

    nodes: list[Node]
    texts: list[tuple[Token, Node | None]]


def build_tree(tokens: Iterable[Token]) -> Tree:
    tree = Tree([], [])
    current: Node | None = None
    # For each open template block: where it began, then where each finished branch ended.
    blocks: list[list[Node | None]] = []
    for token in tokens:
        kind = token.kind
        if element := token.element:
            shared = token.audience & OTHERS
            if shared and current and element.name in _ENDS:
                current = _before(element.name, current)
            if token.audience:
                tree.nodes.append(_node(token, element, current))
            if shared and not element.is_empty:
                current = tree.nodes[-1]
        elif not token.audience & OTHERS:
            continue
        elif kind == "close":
            current = _after(token.value, current)
        elif kind == "text":
            tree.texts.append((token, current))
        elif kind == "unknown":
            current = _node(token, _ANYTHING, current)
            tree.texts.append((token, current))
        elif kind in ("if", "loop"):
            blocks.append([current])
        elif kind in ("elseif", "else") and blocks:
            blocks[-1].append(current)
            current = blocks[-1][0]
        elif kind == "end" and blocks:
            current = _join(*blocks.pop(), current)
    return tree


def _node(token: Token, element: Element, parent: Node | None) -> Node:
    audience = token.audience & ~OUTLOOK if element.hidden_from_outlook else token.audience
    invisible, unspoken = element.invisible, "aria-hidden" in element.attributes
    unspoken = unspoken and element.get("aria-hidden").lower() != "false"
    if parent is None:
        return Node(token, element, None, audience, invisible, unspoken)
    # Outlook does not see a tag in `[if !mso]`, but may see what it holds. `mso-hide` covers both.
    if parent.token.audience & ~parent.audience:
        audience &= ~OUTLOOK
    return Node(token, element, parent, audience, invisible or parent.invisible, unspoken or parent.unspoken)


def _before(name: str, current: Node) -> Node | None:
    """The parent of an element that starts inside `current`."""
    ended, node = _ENDS[name], current
    for _ in range(REACH):
        if node.element.name in ended:
            return node.parent
        if node.parent is None or node.element.name in _STARTS_AFRESH or name in BLOCKS:
            break
        node = node.parent
    return current


def _after(name: str, current: Node | None) -> Node | None:
    """The open element after an end tag. Only a table's own end tag leads out of it."""
    node = current
    for _ in range(REACH):
        if node is None:
            break
        if node.element.name == name:
            return node.parent
        if node.element.name == "table":
            break
        node = node.parent
    return current


def _join(start: Node | None, *ends: Node | None) -> Node | None:
    """Goes on from the first branch that changed what is open."""
    changed = [end for end in ends if end is not start]
    older = set(start.lineage()) if changed and start else set()
    for end in filter(None, changed):
        for node in takewhile(lambda node: node not in older, end.lineage()):
            node.doubtful = True
    return changed[0] if changed else start
