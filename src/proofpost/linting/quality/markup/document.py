"""Builds the `Document` that the optional checks read: an item's HTML with its snippets in place."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from operator import attrgetter

from proofpost.linting.quality.faults import Fault
from proofpost.linting.quality.markup.broken_markup import Slip
from proofpost.linting.quality.markup.css_cascade import UNKNOWN, selector_keys
from proofpost.linting.quality.markup.elements import Element
from proofpost.linting.quality.markup.mask import VALUE
from proofpost.linting.quality.markup.outlook_conditions import OUTLOOK
from proofpost.linting.quality.markup.scanner import Scan, Scanner, Token
from proofpost.linting.quality.markup.tree import HtmlNode, HtmlTree, build_tree
from proofpost.model.findings import Rule, Severity
from proofpost.model.source import Text
from proofpost.model.version import Version
from proofpost.project.items import Item
from proofpost.providers.base import CheckContext, Markup, Provider
from proofpost.util.wording import quoted

# Past either bound a snippet counts as unknown. Snippets that include each other can multiply without end.
_MOST_SNIPPET_DEPTH = 8
_MOST_SNIPPET_TOKENS = 100_000


@dataclass(frozen=True)
class Document:
    """An item's tokens. `markups` has the item's own HTML, then that of its snippets.

    `is_part` says that other files may open what this one closes, or close what it opens.
    """

    markups: list[Markup]
    tokens: list[Token]
    unfinished: list[Slip]
    slips: list[Slip]
    blocks_cross_tags: bool
    is_template: bool
    is_part: bool
    has_conditional_comments: bool

    @property
    def text(self) -> Text:
        return self.markups[0].text

    @cached_property
    def tree(self) -> HtmlTree:
        return build_tree(self.tokens)

    @cached_property
    def elements(self) -> set[Element]:
        """The distinct start tags, so that a check looks at each once, however often it is written."""
        return set(self._element_of_each_node)

    @cached_property
    def _element_of_each_node(self) -> list[Element]:
        return list(map(attrgetter("element"), self.tree.nodes))

    def own_nodes(self, elements: Collection[Element]) -> list[HtmlNode]:
        """Where this file has the elements. A snippet's elements are checked once, in the snippet."""
        wanted = map(elements.__contains__, self._element_of_each_node if elements else ())
        return [node for node in compress(self.tree.nodes, wanted) if not node.token.snippet]

    @cached_property
    def sheets(self) -> list[Token]:
        return [token for token in self.tree.skeleton if token.kind == "style"]

    @cached_property
    def has_unknown_snippet(self) -> bool:
        return "unknown" in {token.kind for token in self.tree.skeleton}

    @cached_property
    def outlook_elements(self) -> set[str]:
        """The names of the elements that are written for Outlook alone."""
        return {node.element.name for node in self.tree.nodes if node.token.audience == OUTLOOK}

    @cached_property
    def selector_keys(self) -> set[str] | None:
        """What the email has for a selector to match, or None where it may have unknown classes or ids."""
        if not self.is_template or self.has_unknown_snippet:
            return None
        present = set[str]().union(*map(selector_keys, self.elements))
        return None if UNKNOWN in present else present

    def fault(
        self, rule: Rule, token: Token, message: str, hint: str = "", severity: Severity | None = None
    ) -> Fault:
        if token.snippet:
            hint = f"It is in the snippet {quoted(token.snippet)}. {hint}".strip()
        return Fault(token.start, token.end, rule, message, hint, severity)


def read_document(item: Item, markup: Markup, provider: Provider, context: CheckContext) -> Document:
    own, snippets = Scanner(markup).scan(), _SnippetExpander(provider, context)
    is_template = item.key.kind == "template"
    tokens = own.tokens
    if own.includes:
        tokens = snippets.expand(markup, own, () if is_template else (item.key.id,))
    # Where the provider has no templates, no file is there to complete a snippet.
    is_part = not is_template and "template" in provider.schemas
    read = [(markup, own), *filter(None, snippets.scans.values())]
    return Document(
        markups=[markup for markup, _ in read],
        tokens=tokens,
        unfinished=own.unfinished,
        slips=own.slips,
        blocks_cross_tags=any(scanned.blocks_cross_tags for _, scanned in read),
        is_template=is_template,
        is_part=is_part,
        has_conditional_comments=any(scanned.has_conditional_comments for _, scanned in read),
    )


class _SnippetExpander:
    def __init__(self, provider: Provider, context: CheckContext) -> None:
        self._provider, self._context = provider, context
        self.scans: dict[str, tuple[Markup, Scan] | None] = {}
        self._tokens_left = _MOST_SNIPPET_TOKENS

    def expand(self, markup: Markup, scanned: Scan, outer_ids: tuple[str, ...]) -> list[Token]:
        tokens: list[Token] = []
        done = 0
        for index in scanned.includes:
            tag = scanned.tokens[index]
            tokens += scanned.tokens[done:index]
            tokens += self._included(tag, markup.text.text[tag.start : tag.end], outer_ids)
            done = index + 1
        return tokens + scanned.tokens[done:]

    def _included(self, tag: Token, source: str, outer_ids: tuple[str, ...]) -> Iterator[Token]:
        uses = self._provider.uses(Version.of({"html": source}))
        if not uses.ids and not uses.computed:
            # Markup from data is taken to be whole in itself.
            yield Token("text", tag.start, tag.end, VALUE, tag.audience)
            return
        name = min(uses.ids, default="")
        certain = len(uses.ids) == 1 and not uses.computed
        allowed = name not in outer_ids and len(outer_ids) < _MOST_SNIPPET_DEPTH and self._tokens_left > 0
        if not (certain and allowed and (found := self._scan(name))):
            yield replace(tag, kind="unknown")
            return
        markup, scanned = found
        self._tokens_left -= len(scanned.tokens) + 1
        for inner in self.expand(markup, scanned, (*outer_ids, name)):
            audience = inner.audience & tag.audience
            yield Token(inner.kind, tag.start, tag.end, inner.value, audience, inner.element, name)

    def _scan(self, name: str) -> tuple[Markup, Scan] | None:
        if name not in self.scans:
            snippet = self._context.snippets.get(name)
            markup = self._provider.markup(snippet) if snippet else None
            self.scans[name] = (markup, Scanner(markup).scan()) if markup else None
        return self.scans[name]
