"""Compiles an MJML source to HTML, and keeps what the author wrote away from the compiler.

The compiler refuses loose HTML, drops some white space, and escapes attribute values as Rust does. So it gets
a skeleton, in which a placeholder word stands for each component's content and for each value that it would
harm. The author's text is put back afterwards.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from proofpost.building.html.mask import OPENING
from proofpost.building.html.mjml.components import ATTRIBUTES, CHILDREN, DEFAULTS, HOLDS_TEXT
from proofpost.building.html.mjml.parser import File, Node, parse_mjml
from proofpost.building.html.mjml.validate import validate
from proofpost.building.html.problems import Problem, TransformError
from proofpost.providers.base import Provider
from proofpost.util.wording import install_hint, shorten

# The part of a value from the first to the last character that the compiler would harm.
_DELICATE = re.compile(r"""[^ !#-;=?-\[\]-~](?:.*[^ !#-;=?-\[\]-~])?""", re.S)
_IMAGE_WITHOUT_ALT = re.compile(r"<img(?![^>]* alt=)")
_FONT_LINK = '<!--[if !mso]><!--><link href="{}" rel="stylesheet" type="text/css"><!--<![endif]-->'

# The compiler refuses mj-raw in these, but passes a comment through.
_WITHOUT_RAW = ("mj-social", "mj-navbar", "mj-accordion")

_Kind = Literal["content", "value", "default", "sheet", "inline sheet"]


class _Held(NamedTuple):
    """A range of a file that a placeholder stands for. A `default` is a value that nothing need use."""

    file: File
    start: int
    end: int
    kind: _Kind

    @property
    def text(self) -> str:
        masked = self.file.masked
        text = masked.text[self.start : self.end]
        if self.kind not in ("value", "default") or '"' not in text:
            return text
        filled = masked.filled[self.start : self.end]
        return "".join("&quot;" if seen == '"' else char for char, seen in zip(text, filled, strict=True))


@dataclass(frozen=True)
class Page:
    """Compiled MJML. `origins` has each piece of the author's text with its offset in `html`, in order."""

    html: str
    warnings: Sequence[Problem]
    origins: Sequence[tuple[int, _Held]]

    @property
    def has_inline_sheet(self) -> bool:
        return any(held.kind == "inline sheet" for _, held in self.origins)

    def treatment(self, offset: int, inline_all: bool) -> Literal["inline", "keep", "ignore"]:
        """What to do with the style sheet at an offset. MJML's own sheets are meant to stay in the head."""
        if (origin := self._origin(offset)) is None:
            return "ignore"
        return "inline" if inline_all or origin[1].kind == "inline sheet" else "keep"

    def in_source(self, problem: Problem) -> Problem:
        """A problem in `html`, moved to the author's text. A start tag may hold some only further on."""
        later = (origin for origin in self.origins if problem.start <= origin[0] < problem.end)
        if (origin := self._origin(problem.start) or next(later, None)) is None:
            return replace(problem, start=0, end=0)
        at, held = origin
        start, end = (
            min(held.start + max(offset - at, 0), held.end) for offset in (problem.start, problem.end)
        )
        return replace(problem, start=start, end=end, path=held.file.path)

    def _origin(self, offset: int) -> tuple[int, _Held] | None:
        index = bisect_right(self.origins, offset, key=lambda origin: origin[0]) - 1
        if index < 0 or offset >= self.origins[index][0] + len(self.origins[index][1].text):
            return None
        return self.origins[index]


def compile_mjml(source: str, provider: Provider, path: str, read: Callable[[str], str | None]) -> Page:
    mjml2html = _load_compiler()
    root = parse_mjml(source, provider, path, read)
    problems = list(validate(root))
    if errors := [problem for problem in problems if problem.rule is None]:
        raise TransformError(*errors)
    skeleton = _Skeleton(root)
    try:
        # With no fonts, the compiler adds no links to Google's.
        compiled = mjml2html(skeleton.text, fonts={})
    except ValueError as error:
        raise TransformError(root.problem(f"the MJML compiler failed: {error}")) from None
    compiled = re.sub(f"<!--({skeleton.placeholder.pattern})-->", r"\1", compiled)
    parts = skeleton.placeholder.split(skeleton.prefix + _IMAGE_WITHOUT_ALT.sub('<img alt=""', compiled))
    order = [int(number) for number in parts[1::2]]
    _require_tags_in_place(skeleton.held, order)
    parts[1::2] = [skeleton.held[number].text for number in order]
    origins, offset = [], 0
    for generated, text, number in zip(parts[::2], parts[1::2], order, strict=False):
        origins.append((offset + len(generated), skeleton.held[number]))
        offset += len(generated) + len(text)
    page = Page("".join(parts) + "\n", problems, origins)
    _require_same_tags(page, provider)
    return page


def _load_compiler() -> Callable[..., str]:
    hint = install_hint("mjml")
    try:
        import mjml
    except ImportError:
        raise TransformError(Problem(0, 0, "building MJML needs the package mjml-python", hint)) from None
    if not hasattr(mjml, "mjml2html"):
        message = "building MJML needs the package mjml-python, but another package has taken its module mjml"
        hint = f"Uninstall both mjml and mjml-python from proofpost's environment. {hint}"
        raise TransformError(Problem(0, 0, message, hint))
    compiler: Callable[..., str] = mjml.mjml2html
    return compiler


class _Skeleton:
    """Strict MJML with placeholders. `prefix` goes before the compiled page."""

    def __init__(self, root: Node) -> None:
        self.held: list[_Held] = []
        self.prefix = ""
        self._word = "zproofpost"
        texts = {node.file.path: node.file.masked.text for node in _walk(root)}.values()
        while any(self._word in text for text in texts):
            self._word += "q"
        self.placeholder = re.compile(rf"{self._word}(\d+)x")
        head, body = [], ""
        for node in root.children:
            if node.name == "mj-head":
                head += [self._node(child, "mj-head") for child in node.children]
            elif node.name == "mj-body":
                body = self._node(node, "mjml")
            elif node.name == "mj-raw":
                self.prefix += self._hold(node.file, *node.content, "content") + "\n"
        self.text = f"<mjml{self._attributes(root, 'value')}><mj-head>{''.join(head)}</mj-head>{body}</mjml>"

    def _hold(self, file: File, start: int, end: int, kind: _Kind) -> str:
        if start == end:
            return ""
        self.held.append(_Held(file, start, end, kind))
        return f"{self._word}{len(self.held) - 1}x"

    def _node(self, node: Node, parent: str) -> str:
        name, file = node.name, node.file
        if name in ("tags", "comment", "mj-raw"):
            if "mj-raw" not in CHILDREN.get(parent, ()):
                return ""
            word = self._hold(file, *node.content, "content")
            return (
                f"<!--{word}-->"
                if word and parent in _WITHOUT_RAW
                else f"<mj-raw>{word}</mj-raw>" * bool(word)
            )
        if parent == "mj-attributes":
            return f"<{name}{self._attributes(node, 'default')} />"
        if name == "mj-style":
            sheet = self._hold(file, *node.content, "inline sheet" if node.value("inline") else "sheet")
            return f'<mj-raw><style type="text/css">{sheet}</style></mj-raw>'
        if name == "mj-font":
            return f"<mj-raw>{_FONT_LINK.format(self._value(node, 'href', 'value'))}</mj-raw>" * bool(
                node.value("href")
            )
        start_tag = f"<{name}{self._attributes(node, 'value')}"
        if name in HOLDS_TEXT:
            # The title is also written into an attribute.
            inner = self._hold(file, *node.content, "value" if name == "mj-title" else "content")
        elif name in CHILDREN or name == "mj-attributes":
            inner = "".join(self._node(child, name) for child in node.children)
        else:
            return f"{start_tag} />"
        return f"{start_tag}>{inner}</{name}>"

    def _attributes(self, node: Node, kind: _Kind) -> str:
        known = ATTRIBUTES.get(node.name) or DEFAULTS[node.name]
        written = ""
        for name, found in node.attributes.items():
            if name in known:
                value = self._value(node, name, kind) if _DELICATE.search(found.value) else found.value
                written += f' {name}="{value}"'
        return written

    def _value(self, node: Node, name: str, kind: _Kind) -> str:
        attribute = node.attributes[name]
        # Spaces keep the offsets.
        value = attribute.value.replace("\n", " ").replace("\t", " ")
        if name.endswith("font-family") and "'" not in value:
            # Some mail clients misread an entity in CSS.
            value = value.replace('"', "'")
        if not (delicate := _DELICATE.search(value)):
            return value
        start, end = (attribute.value_start + offset for offset in delicate.span())
        return value[: delicate.start()] + self._hold(node.file, start, end, kind) + value[delicate.end() :]


def _walk(root: Node) -> list[Node]:
    nodes = [root]
    for node in nodes:
        nodes += node.children
    return nodes


def _require_tags_in_place(held: Sequence[_Held], order: Sequence[int]) -> None:
    """Fail if the compiler lost a piece that has tags, or moved any piece into or out of a block."""
    written = dict(_with_open_blocks(held, range(len(held))))
    for number, blocks in _with_open_blocks(held, order):
        if blocks != written[number] and held[number].kind != "default":
            piece = held[number]
            hint = "Keep each condition or loop within <mj-body>, or within one element of <mj-head>."
            message = "MJML would move this into or out of a condition or loop"
            raise TransformError(piece.file.problem(piece.start, piece.end, message, hint))
    for number in sorted(written.keys() - set(order)):
        file, start, end, kind = held[number]
        if kind != "default" and (indexes := file.masked.between(start, end)):
            message = f"MJML drops the tag {shorten(file.masked.tag_text(indexes[0]))}"
            hint = "MJML does not use this value. Write the whole component in each branch of a condition."
            raise TransformError(file.problem(*file.masked.tags[indexes[0]][:2], message, hint))


def _with_open_blocks(
    held: Sequence[_Held], order: Sequence[int]
) -> Iterator[tuple[int, tuple[object, ...]]]:
    """Each piece in `order`, with the branches that are open where it starts."""
    branches: list[object] = []
    for number in order:
        yield number, tuple(branches)
        file, start, end, _ = held[number]
        for index in file.masked.between(start, end):
            role = file.masked.tags[index].role
            if role in ("elseif", "else", "end"):
                del branches[-1:]
            if role in (*OPENING, "elseif", "else"):
                branches.append((number, index))


def _require_same_tags(page: Page, provider: Provider) -> None:
    """Fail unless the provider reads in the page just the tags that were put back."""
    expected = [
        held.file.masked.tag_text(index)
        for _, held in page.origins
        for index in held.file.masked.between(held.start, held.end)
    ]
    found = provider.tags(page.html)
    for index, tag in enumerate(found):
        if expected[index : index + 1] != [text := page.html[tag.start : tag.end]]:
            problem = Problem(
                tag.start,
                tag.end,
                f"MJML would add or change the tag {shorten(text)}",
                "Look for a template tag that is not closed.",
            )
            raise TransformError(page.in_source(problem))
    if len(found) < len(expected):
        raise TransformError(Problem(0, 0, f"MJML would lose the tag {shorten(expected[len(found)])}"))
