"""The interface that a provider implements offline. `account.py` has the part that uses the network."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

from proofpost.model.findings import Finding, Rule
from proofpost.model.source import Edit, Place, Text
from proofpost.model.version import Key, Kind, SnippetUses, Version
from proofpost.project.config import Config, Target
from proofpost.project.items import Item

if TYPE_CHECKING:
    from proofpost.model.data_use import DataUse
    from proofpost.providers.account import Account, Connection
    from proofpost.providers.cursor import Cursor
    from proofpost.providers.sending import Sending


EditsFor = Callable[[str], Sequence[Edit]]


class SnippetLookup(Protocol):
    """The snippets of a target. The lint cache records every question, so ask only what a result needs."""

    def get(self, snippet_id: str) -> Item | None: ...

    def ids(self) -> Collection[str]: ...


@dataclass(frozen=True)
class CheckContext:
    """All that an item's findings and rendering may depend on, beside its own files."""

    config: Config
    target: Target
    snippets: SnippetLookup


class Branch(NamedTuple):
    """One way through a condition or loop, such as `if vip`, `else` or `each items`."""

    place: Place
    label: str


@dataclass(frozen=True)
class Rendering:
    """A rendered item. `parts` has those of subject, from, reply_to, html, text and amp_html that rendered.

    `failures` has, by part, why any other did not. `reached` has the branches taken, in snippets too.
    """

    parts: Mapping[str, str]
    failures: Mapping[str, Finding] = field(default_factory=dict)
    reached: frozenset[Branch] = frozenset()


class TagSpan(NamedTuple):
    """A template tag in HTML. `value` prints data, `include` may print markup, and `silent` prints nothing.

    `if` and `loop` open a block, `elseif` and `else` start its next branch, and `end` closes it. `source`
    is the tag's expression, such as its condition, without braces, keyword or outer space.
    """

    start: int
    end: int
    role: Literal["value", "include", "silent", "if", "elseif", "else", "loop", "end"]
    source: str = ""


class Markup(NamedTuple):
    """An item's HTML and the template tags in it, in order."""

    text: Text
    tags: Sequence[TagSpan]


class SavedItem(NamedTuple):
    """An item that somebody saved from the provider's API. `id` is empty where the file has none."""

    id: str
    version: Version
    is_draft: bool


class TextSyntax(NamedTuple):
    """What is needed to write a text part in a provider's language.

    `opening_brace` is a tag that prints one. With `drops_statement_lines`, a line that holds only a tag such
    as `if` is not printed. `html_only` matches the tags that cannot work in a text part. `link_attributes`
    are those of an HTML link that also count in text. The first that a link has follows its address, in
    `link_format`.
    """

    opening_brace: str
    drops_statement_lines: bool = False
    html_only: str | None = None
    link_attributes: tuple[str, ...] = ()
    link_format: str = ""


class Provider(Protocol):
    """Checks, renders and converts items. No method may raise on a faulty item, as history has those too."""

    @property
    def title(self) -> str:
        """The name as the vendor writes it."""

    @property
    def key_env(self) -> str:
        """The default of `api_key_env`."""

    @property
    def schemas(self) -> Mapping[Kind, str]:
        """The kinds of item that the API can write, and the name of each one's schema."""

    @property
    def rules(self) -> Sequence[Rule]:
        """Its own rules, beside those of `proofpost.model.common_rules`."""

    @property
    def part_groups(self) -> Sequence[Collection[str]]:
        """The body parts that it takes. One item holds parts of one group only."""

    @property
    def text_syntax(self) -> TextSyntax: ...

    def check(self, item: Item, context: CheckContext) -> Iterable[Finding]:
        """The item's faults, apart from those in `item.findings`."""

    def version(self, item: Item) -> Version:
        """The item as it is compared and sent. `name` defaults to the id."""

    def metadata(self, key: Key, version: Version) -> dict[str, Any]:
        """The inverse of `version`, bodies aside: every key that the account owns, None where it is unset."""

    def main_part(self, version: Version) -> str:
        """The part whose file stands for a version with no body at all."""

    def uses(self, version: Version) -> SnippetUses: ...

    def snippet_ids(self, text: str) -> Sequence[tuple[int, int]]:
        """The start and end of each snippet id that a tag in the text writes out."""

    def edit_texts(self, version: Version, edits_for: EditsFor) -> Version:
        """Edit each body and header, as it reads once decoded. Raises RefusedError where that fails."""

    def render(self, item: Item, data: Mapping[str, Any], context: CheckContext) -> Rendering: ...

    def data_use(self, item: Item, context: CheckContext) -> DataUse:
        """The data that the item reads and the values that it fails without, through its snippets too."""

    def branches(self, item: Item) -> Sequence[Branch]:
        """Every branch in the item's own files."""

    def markup(self, item: Item) -> Markup | None:
        """The HTML part, or None where there is none or it does not parse."""

    def texts(self, item: Item) -> Sequence[Text]:
        """Every body and header of the item in which tags run, decoded."""

    def tags(self, text: str) -> Sequence[TagSpan]:
        """The tags in any text, in order. A broken tag is listed too, so blocks need not be balanced."""

    def cursor(self, text: str, offset: int) -> Cursor | None:
        """What is being written at an offset, or None outside a tag. The tag may be half typed."""

    def scaffold(self, key: Key) -> Mapping[str, str]:
        """The files of a new item that lints clean, by path inside its folder, without `$schema`."""

    def new_id(self, name: str) -> str:
        """The nearest id to `name` that a new item can have."""

    def saved_item(self, document: Any) -> SavedItem | None:
        """The template in a JSON document from the provider's API, or None if it holds something else."""

    def why_forbidden(self, key: Key, wanted: Version, existing: Version | None) -> str | None:
        """Why this write must not be tried, and the way out. `--force` does not override it."""

    def sending(self) -> Sending | None:
        """None where the API has no safe way to send a test, or to list the messages that failed."""

    def connect(self, target: Target, connection: Connection) -> Account: ...
