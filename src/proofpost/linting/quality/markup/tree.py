"""Nests tokens into elements, as clients other than Outlook do. Faulty nesting is silently repaired."""

from __future__ import annotations

from collections import defaultdict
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
# Directly inside these, a start tag ends nothing.
_USUAL_PARENTS = {
    **dict.fromkeys(BLOCKS, word_set("td div body")),
    **dict.fromkeys(_CELLS, word_set("tr")),
    "tr": word_set("table tbody"),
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
    by_name: defaultdict[str, list[HtmlNode]]

    def named(self, *names: str) -> list[HtmlNode]:
        """The elements with any of these names, a name at a time."""
        return [node for name in names for node in self.by_name.get(name, ())]


def build_tree(tokens: Iterable[Token]) -> HtmlTree:
    nodes, texts, by_name = tree = HtmlTree([], [], defaultdict(list))
    current: HtmlNode | None = None
    # For each open template block: where it began, then where each finished branch ended.
    blocks: list[list[HtmlNode | None]] = []
    for token in tokens:
        kind, name, element = token.kind, token.value, token.element
        shared = token.audience & OTHERS
        if element and token.audience:
            if (
                shared
                and current
                and name in _ENDS
                and current.element.name not in _USUAL_PARENTS.get(name, ())
            ):
                current = _parent_for(name, current)
            node = _node(token, element, current)
            nodes.append(node)
            by_name[name].append(node)
            if shared and not element.is_empty:
                current = node
        elif not shared:
            continue
        elif kind == "close":
            current = (
                current.parent if current and current.element.name == name else _open_after(name, current)
            )
        elif kind == "text":
            texts.append((token, current))
        elif kind == "unknown":
            current = _node(token, _UNKNOWN_ELEMENT, current)
            texts.append((token, current))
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
    if parent is None:
        return HtmlNode(token, element, None, audience, element.invisible, element.aria_hidden)
    # Outlook does not see a tag in `[if !mso]`, but may see what it holds. `mso-hide` covers both.
    if parent.token.audience & ~parent.audience:
        audience &= ~OUTLOOK
    invisible = element.invisible or parent.invisible
    return HtmlNode(token, element, parent, audience, invisible, element.aria_hidden or parent.aria_hidden)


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
