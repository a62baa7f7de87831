"""Nests tokens into elements, as clients other than Outlook do. Faulty nesting is silently repaired."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from proofpost.linting.quality.markup.elements import BLOCKS, Element, parse_tag, word_set
from proofpost.linting.quality.markup.mask import VALUE
from proofpost.linting.quality.markup.outlook_conditions import OTHERS, OUTLOOK
from proofpost.linting.quality.markup.scanner import Token

# How far up to look for an ancestor. It keeps time linear on deep nesting.
MOST_ANCESTORS = 64

_CELLS = word_set("td th")
# A start tag ends the open element that it cannot be inside.
_ENDS = {
    **dict.fromkeys(BLOCKS, word_set("p")),
    **dict.fromkeys(_CELLS, _CELLS),
    **dict.fromkeys(("dd", "dt"), word_set("dd dt")),
    **{name: word_set(name) for name in ("a", "li", "tr")},
    "body": word_set("head"),
}
_NESTING_SCOPES = word_set("table ul ol dl")
_UNKNOWN_ELEMENT = parse_tag(f"<{VALUE}>")


@dataclass(eq=False, slots=True)
class HtmlNode:
    """An element in its place. `audience`, `invisible` and `aria_hidden` also reflect its ancestors.

    A `conditional` node is open on only some ways through the template.
    """

    token: Token
    element: Element
    parent: HtmlNode | None
    audience: int
    invisible: bool
    aria_hidden: bool
    conditional: bool = False

    def ancestry(self) -> Iterator[HtmlNode]:
        """The node and its ancestors, as far as MOST_ANCESTORS."""
        node: HtmlNode | None = self
        for _ in range(MOST_ANCESTORS):
            if node is None:
                return
            yield node
            node = node.parent


class HtmlTree(NamedTuple):
    """Elements and texts in document order. `texts` pairs each text with the element around it."""

    nodes: list[HtmlNode]
    texts: list[tuple[Token, HtmlNode | None]]


def build_tree(tokens: Iterable[Token]) -> HtmlTree:
    tree = HtmlTree([], [])
    current: HtmlNode | None = None
    # For each open template block: where it began, then where each finished branch ended.
    blocks: list[list[HtmlNode | None]] = []
    for token in tokens:
        kind = token.kind
        if element := token.element:
            shared = token.audience & OTHERS
            if shared and current and element.name in _ENDS:
                current = _parent_for(element.name, current)
            if token.audience:
                tree.nodes.append(_node(token, element, current))
            if shared and not element.is_empty:
                current = tree.nodes[-1]
        elif not token.audience & OTHERS:
            continue
        elif kind == "close":
            current = _open_after(token.value, current)
        elif kind == "text":
            tree.texts.append((token, current))
        elif kind == "unknown":
            current = _node(token, _UNKNOWN_ELEMENT, current)
            tree.texts.append((token, current))
        elif kind in ("if", "loop"):
            blocks.append([current])
        elif kind in ("elseif", "else") and blocks:
            blocks[-1].append(current)
            current = blocks[-1][0]
        elif kind == "end" and blocks:
            current = _join_branches(*blocks.pop(), current)
    return tree


def _node(token: Token, element: Element, parent: HtmlNode | None) -> HtmlNode:
    audience = token.audience & ~OUTLOOK if element.hidden_from_outlook else token.audience
    aria_hidden = "aria-hidden" in element.attributes and element.get("aria-hidden").lower() != "false"
    if parent is None:
        return HtmlNode(token, element, None, audience, element.invisible, aria_hidden)
    # Outlook does not see a tag in `[if !mso]`, but may see what it holds. `mso-hide` covers both.
    if parent.token.audience & ~parent.audience:
        audience &= ~OUTLOOK
    invisible = element.invisible or parent.invisible
    return HtmlNode(token, element, parent, audience, invisible, aria_hidden or parent.aria_hidden)


def _parent_for(name: str, current: HtmlNode) -> HtmlNode | None:
    """The parent of an element that starts inside `current`."""
    ended, node = _ENDS[name], current
    for _ in range(MOST_ANCESTORS):
        if node.element.name in ended:
            return node.parent
        if node.parent is None or node.element.name in _NESTING_SCOPES or name in BLOCKS:
            break
        node = node.parent
    return current


def _open_after(name: str, current: HtmlNode | None) -> HtmlNode | None:
    """The open element after an end tag. Only a table's own end tag leads out of it."""
    node = current
    for _ in range(MOST_ANCESTORS):
        if node is None:
            break
        if node.element.name == name:
            return node.parent
        if node.element.name == "table":
            break
        node = node.parent
    return current


def _join_branches(start: HtmlNode | None, *ends: HtmlNode | None) -> HtmlNode | None:
    """Returns the open element after a block: that of the first branch that changed what is open."""
    changed = [end for end in ends if end is not start]
    older = set(start.ancestry()) if changed and start else set()
    for end in filter(None, changed):
        for node in takewhile(lambda node: node not in older, end.ancestry()):
            node.conditional = True
    return changed[0] if changed else start
