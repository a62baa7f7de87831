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
# The parents directly inside which an element ends nothing.
_USUAL = {
    **dict.fromkeys(_ENDS, word_set("table ul ol dl")),
    **dict.fromkeys(BLOCKS, word_set("td div body center")),
    **dict.fromkeys(_CELLS, word_set("tr")),
    "tr": word_set("table tbody"),
}
_NESTING_SCOPES = word_set("table ul ol dl")
_UNKNOWN_ELEMENT = parse_tag(f"<{VALUE}>")


@dataclass(eq=False, slots=True)
class HtmlNode:
    """An element in its place. `audience`, `invisible` and `aria_hidden` also reflect its ancestors.

    `is_hidden` is false only where none of them hides it from anyone.
    A `conditional` node is open on only some ways through the template.
    """

    token: Token
    element: Element
    parent: HtmlNode | None
    audience: int
    is_hidden: bool = False
    invisible: bool = False
    aria_hidden: bool = False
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
    """Elements and texts in document order. `texts` pairs each text with the element around it.

    `skeleton` has the tokens that are left without text, empty elements, and the blocks and pairs of tags
    that hold only those. It is short, and has every stylesheet, title and tag that may be unbalanced.
    """

    nodes: list[HtmlNode]
    texts: list[tuple[Token, HtmlNode | None]]
    by_name: defaultdict[str, list[HtmlNode]]
    skeleton: list[Token]

    def named(self, *names: str) -> list[HtmlNode]:
        """The elements with any of these names, a name at a time."""
        return [node for name in names for node in self.by_name.get(name, ())]


def build_tree(tokens: Iterable[Token]) -> HtmlTree:
    nodes, texts, by_name, skeleton = tree = HtmlTree([], [], defaultdict(list), [])
    current: HtmlNode | None = None
    # For each open template block: where it began, then where each finished branch ended.
    blocks: list[list[HtmlNode | None]] = []
    for token in tokens:
        if not (audience := token.audience):
            continue
        name = token.value
        if element := token.element:
            if name in _ENDS and current and current.token.value not in _USUAL[name] and audience & OTHERS:
                current = _parent_for(name, current)
            node = HtmlNode(token, element, current, audience)
            if element.is_hidden or (current and current.is_hidden):
                _hide(node)
            nodes.append(node)
            by_name[name].append(node)
            if not element.is_empty:
                skeleton.append(token)
                if audience & OTHERS:
                    current = node
        elif token.kind == "close":
            if (
                skeleton
                and (last := skeleton[-1]).value == name
                and last.element
                and last.audience == audience
            ):
                del skeleton[-1]
            else:
                skeleton.append(token)
            if current and audience & OTHERS:
                current = current.parent if current.token.value == name else _open_after(name, current)
        elif token.kind != "text":
            _add_to_skeleton(skeleton, token)
            current = _after_template_tag(token, current, blocks, tree) if audience & OTHERS else current
        elif audience & OTHERS:
            texts.append((token, current))
    return tree


def _add_to_skeleton(skeleton: list[Token], token: Token) -> None:
    """Drops a block that has nothing left in it, so that the tags around it can pair up."""
    start = len(skeleton) - 1
    while token.kind == "end" and start >= 0 and skeleton[start].kind in ("elseif", "else"):
        start -= 1
    if token.kind == "end" and start >= 0 and skeleton[start].kind in ("if", "loop"):
        del skeleton[start:]
    else:
        skeleton.append(token)


def _after_template_tag(
    token: Token, current: HtmlNode | None, blocks: list[list[HtmlNode | None]], tree: HtmlTree
) -> HtmlNode | None:
    """The open element after a block's tag or an unknown snippet."""
    if token.kind == "unknown":
        current = HtmlNode(token, _UNKNOWN_ELEMENT, current, token.audience)
        _hide(current)
        tree.texts.append((token, current))
    elif token.kind in ("if", "loop"):
        blocks.append([current])
    elif token.kind in ("elseif", "else") and blocks:
        blocks[-1].append(current)
        return blocks[-1][0]
    elif token.kind == "end" and blocks:
        return _join_branches(*blocks.pop(), current)
    return current


def _hide(node: HtmlNode) -> None:
    """Hides a node in each way that its own tag or its parent is hidden."""
    element, parent = node.element, node.parent
    node.is_hidden = True
    node.invisible = element.invisible or bool(parent and parent.invisible)
    node.aria_hidden = element.aria_hidden or bool(parent and parent.aria_hidden)
    # Outlook does not see a tag in `[if !mso]`, but may see what it holds. `mso-hide` covers both.
    if element.hidden_from_outlook or (parent and parent.token.audience & ~parent.audience):
        node.audience &= ~OUTLOOK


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
