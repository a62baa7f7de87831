"""Writes a link's address into a text part, after the link's words."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from proofpost.building.html.mask import FILLER, Masked
from proofpost.building.html.text_layout import LINK_END, PLACEHOLDER, Gap, Piece
from proofpost.building.html.tokens import Attribute
from proofpost.providers.base import TextSyntax

_CONTACT = re.compile(r"^(?:mailto|tel):", re.I)


class Link(NamedTuple):
    """`address` has placeholders, and `written` has the tags. The link's words start at `first_piece`."""

    address: str
    written: str
    option: str
    first_piece: int


def leads_somewhere(href: Attribute) -> bool:
    value = href.value.strip().lower()
    return not value.startswith(("#", "javascript:")) and value not in ("", "mailto:", "tel:")


def link_option(found: Sequence[Attribute], syntax: TextSyntax) -> str:
    """What follows the address so that the provider treats the link as it does in the HTML."""
    wanted = syntax.link_attributes
    values = {
        each.name: each.value for each in found if each.name in wanted and not FILLER.search(each.value)
    }
    if not values:
        return ""
    name = min(values, key=wanted.index)
    return syntax.link_format.format(f'{name}="{values[name]}"')


def write_address(pieces: list[Piece], link: Link, masked: Masked) -> None:
    """Add `(address)` after the link's words, unless they already say it."""
    label = _shown("".join([piece for piece in pieces[link.first_piece :] if type(piece) is str]), masked)
    target = _shown(link.address, masked)
    # An icon often links to the same address as the words after it, and once is enough.
    at = link.first_piece
    while at and type(pieces[at - 1]) is Gap:
        at -= 1
    if (
        at > 1
        and pieces[at - 1] == LINK_END
        and _shown(str(pieces[at - 2]), masked)
        == (_shown(link.address + link.option, masked) if link.option else target)
    ):
        pieces[at - 2 : at] = Gap.NONE, Gap.NONE
    trailing = []
    while label and type(pieces[-1]) is Gap:
        trailing.append(pieces.pop())
    if not label:
        pieces += Gap.SPACE, link.address + link.option
    elif target.endswith(label) and label in (target, _CONTACT.sub("", target)):
        pieces += [link.option] if link.option else []
    else:
        pieces += Gap.SPACE, f"({link.address}{link.option})"
    pieces += LINK_END, *trailing


def _shown(words: str, masked: Masked) -> str:
    if "\0" in words:
        words = PLACEHOLDER.sub(lambda match: masked.tag_text(int(match[1])), words)
    return words.rstrip("/")
