"""Pairs the tags that open and close blocks, and reports each mistake in them once."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from proofpost.model.source import Edit
from proofpost.providers.sparkpost.language.guess_statement import statement_meant
from proofpost.providers.sparkpost.language.nodes import Fault, Name, Tag, TagKind, Template
from proofpost.util import limits
from proofpost.util.wording import shorten

if TYPE_CHECKING:
    from proofpost.providers.sparkpost.language.diagnose import Diagnosis

_MUSTACHE_HINT = (
    " Inside an amp-mustache template, {{else}} and {{end}} always run, but a tag that opens a block runs"
    ' only if it contains "sparkpost" or "loop_var".'
)
_SECTION = re.compile(r"\{+\s*([#^/])\s*([\w.@-]+)")
# These parse, as a length or a path, though in Mustache or Go they open a block.
_LIKE_OPENER = re.compile(r"\{+\s*(?:#|(?:range|with)\s+\.)\s*(?P<it>[\w.]+)\s*\}+")
# How far back to look for the start of a line or a comment.
_NEARBY = 300

# Why each broken tag is broken, by the tag's index.
Diagnoses = Mapping[int, "Diagnosis"]


@dataclass
class _OpenBlock:
    """A block, by the indexes of its first tag and of the tag that started its latest branch."""

    first: int
    latest: int
    # Its opening tag is missing, which has been reported.
    assumed: bool = False


def match_blocks(
    text: str, part: str, tags: list[Tag], diagnoses: Diagnoses, *, complete: bool, has_mustache: bool
) -> Template:
    """Build the template from its tags. Blocks are paired only if `complete`, when `tags` has them all."""
    if complete and not diagnoses and (following := _pair_correct_blocks(tags)) is not None:
        return Template(text, part, tags, (), following, balanced=True)
    matcher = _Matcher(text, tags, diagnoses, _MUSTACHE_HINT if has_mustache else "")
    if complete:
        matcher.match()
    faults = sorted([*matcher.tag_faults.values(), *matcher.faults])
    balanced = complete and matcher.balanced and not matcher.faults
    return Template(text, part, matcher.tags, faults, matcher.following, balanced)


def _pair_correct_blocks(tags: list[Tag]) -> dict[int, int] | None:
    """`Template.following` for blocks with no mistake, as nearly all are. None leaves them to `_Matcher`."""
    following: dict[int, int] = {}
    # For each open block, the tag that started its latest branch.
    latest: list[int] = []
    for index, tag in enumerate(tags):
        if tag.kind == "value":
            continue
        if tag.kind not in ("if", "each"):
            if not latest or (tag.kind != "end" and tags[latest[-1]].kind not in ("if", "elseif")):
                return None
            following[latest.pop()] = index
        if tag.kind != "end":
            latest.append(index)
        if len(latest) > limits.BLOCK_DEPTH:
            return None
    return None if latest else following


def _opener_advice(tag: re.Match[str]) -> str:
    forms = " or ".join(f"{{{{{word} {shorten(tag['it'])}}}}}" for word in ("each", "if"))
    return f"{shorten(tag[0])} prints a value. If it is meant to open the block, write {forms}."


class _Matcher:
    def __init__(self, text: str, tags: list[Tag], diagnoses: Diagnoses, advice: str) -> None:
        self.text, self.tags, self.diagnoses, self.advice = text, tags, diagnoses, advice
        self.tag_faults = {index: diagnosis.fault for index, diagnosis in diagnoses.items()}
        self.faults: list[Fault] = []
        self.following: dict[int, int] = {}
        self.balanced = True
        self._open: list[_OpenBlock] = []
        self._else_ifs: list[int] = []
        # Whether a broken tag that may have been meant to open a block was treated as a value.
        self._passed_opener = False
        # The latest value tag outside any block that looks like the start of one.
        self._lookalike: re.Match[str] | None = None
        # How many more blocks open than close. It tells a missing end from a misplaced tag.
        self._unclosed = 0

    def match(self) -> None:
        if self.diagnoses:
            self._pair_sections()
        kinds = [tag.kind for tag in self.tags]
        self._unclosed = kinds.count("if") + kinds.count("each") - kinds.count("end")
        for index, kind in enumerate(kinds):
            if kind == "value" and (self._unclosed or index in self.diagnoses):
                kind = self._reconsider(index)
            if kind in ("if", "each"):
                self._begin(index)
            elif kind == "end":
                self._end(index)
            elif kind != "value":
                self._branch(index)
            if len(self.faults) >= limits.FINDINGS_PER_CHECK:
                return
        # If very many blocks are open, only the first ones are reported.
        del self._open[limits.FINDINGS_PER_CHECK :]
        while self._open:
            self._report_unclosed()

    def _pair_sections(self) -> None:
        """Make blocks of Handlebars' and Mustache's pairs. `{{#items}}` alone is a length."""
        waiting: dict[str, list[int]] = {}
        for index, tag in enumerate(self.tags):
            if not (section := _SECTION.match(self.text, tag.start, tag.end)):
                continue
            sign, name = section.groups()
            if sign != "/":
                waiting.setdefault(name, []).append(index)
            elif waiting.get(name):
                first = waiting[name].pop()
                opener = self.tags[first]
                if opener.broken:
                    self.tag_faults.pop(index, None)
                else:
                    message = f"{self._shown(first)} … {self._shown(index)} is a Mustache section"
                    hint = (
                        f"In SparkPost, #{name} means the length of {name}. Write {{{{each {name}}}}} for a "
                        f"loop or {{{{if {name}}}}} for a condition, and close it with {{{{end}}}}."
                    )
                    self.tag_faults[index] = Fault(tag.start, tag.end, message, hint)
                if opener.kind == "value":
                    self.tags[first] = Tag(opener.start, opener.end, "each", broken=True)
                self.tags[index] = tag._replace(kind="end")

    def _reconsider(self, index: int) -> TagKind:
        """Treats a doubtful tag as an opening or an end, if the blocks lack one of that kind."""
        tag = self.tags[index]
        guess = self.diagnoses[index].intent.guess if index in self.diagnoses else None
        if self._unclosed < 0 and not tag.broken and not self._open:
            self._lookalike = _LIKE_OPENER.fullmatch(self.text, tag.start, tag.end) or self._lookalike
        if guess in ("if", "each"):
            if self._unclosed >= 0:
                self._passed_opener = True
                return "value"
            self._unclosed += 1
        elif self._unclosed > 0 and self._open and (guess == "end" or self._is_misspelt_end(index)):
            guess = "end"
            self._unclosed -= 1
        else:
            return "value"
        self.tags[index] = Tag(tag.start, tag.end, guess, broken=True)
        return guess

    def _is_misspelt_end(self, index: int) -> bool:
        """Whether a tag is like `{{endif}}`, which parses as a variable. If so, record it as a fault."""
        tag = self.tags[index]
        if not isinstance(tag.expression, Name):
            return False
        meant = statement_meant(tag.expression.name, alone=True)
        if meant is None or meant.kind != "end":
            return False
        edits = (Edit(*tag.span(tag.expression), "end"),) if meant.certain else ()
        message = f"{self._shown(index)} is read as a variable, so it closes no block"
        self.tag_faults[index] = Fault(tag.start, tag.end, message, "Write {{end}}.", edits)
        return True

    def _begin(self, index: int) -> None:
        if len(self._open) == limits.BLOCK_DEPTH:
            self._report(
                index,
                f"blocks are nested more than {limits.BLOCK_DEPTH} deep",
                'Use fewer levels, as by joining conditions with "and".',
            )
        self._open.append(_OpenBlock(index, index))

    def _branch(self, index: int) -> None:
        while self._unclosed > 0 and len(self._open) > 1 and not self._takes_branch(self._open[-1]):
            self._report_unclosed()
        self._close_by_indentation(index)
        if not self._open:
            hint = f"Add the {{{{if …}}}}, or remove an {{{{end}}}} that comes too early.{self.advice}"
            if not self._passed_opener:
                self._report(index, f"{self._shown(index)} is not inside an {{{{if}}}} block", hint)
            self.balanced = False
            self._open.append(_OpenBlock(index, index, assumed=True))
            self._unclosed += self._unclosed < 0
            return
        block = self._open[-1]
        if self.tags[block.latest].kind == "else":
            hint = "{{else}} must be the last branch of its block. Write the earlier ones as {{elseif …}}."
            self._report(index, f"{self._shown(index)} comes after this block's {{{{else}}}}", hint)
        elif not self._takes_branch(block):
            hint = "For an empty array, put the loop inside {{if not empty(items)}} … {{else}} … {{end}}."
            self._report(index, f"a loop cannot have {self._shown(index)}", hint)
        if index in self.tag_faults and self.diagnoses[index].intent.may_open:
            self._else_ifs.append(index)
        self.following[block.latest] = index
        block.latest = index

    def _end(self, index: int) -> None:
        self._close_by_indentation(index)
        if self._open:
            self.following[self._open.pop().latest] = index
        elif self._else_ifs:
            # `else if` with an end of its own: `elseif` would leave that end over.
            first, self.balanced = self._else_ifs.pop(), False
            hint = "Write {{elseif …}} and remove one {{end}}, or write {{else}}{{if …}}."
            self.tag_faults[first] = self.tag_faults[first]._replace(hint=hint, edits=())
        else:
            hint = f"Remove it, or open the block with {{{{if …}}}} or {{{{each …}}}}.{self.advice}"
            if self._lookalike:
                hint, self._lookalike = _opener_advice(self._lookalike), None
            self._report(index, f"{self._shown(index)} has no block to close", hint)
            self._unclosed += 1

    def _takes_branch(self, block: _OpenBlock) -> bool:
        first = self.tags[block.first]
        # Handlebars lets any block have an else.
        foreign = first.broken and _SECTION.match(self.text, first.start, first.end) is not None
        return self.tags[block.latest].kind != "else" and (first.kind != "each" or foreign)

    def _close_by_indentation(self, index: int) -> None:
        """Where an end is known to be missing, indentation tells which block lacks it."""
        if self._unclosed <= 0 or len(self._open) < 2 or (indent := self._indent(index)) is None:
            return
        inner, outer = (self._indent(block.first) for block in (self._open[-1], self._open[-2]))
        if indent == outer and (inner is None or inner > indent):
            self._report_unclosed()

    def _indent(self, index: int) -> int | None:
        before = self._text_before(index)
        bare = before.rstrip(" \t")
        return len(before) - len(bare) if not bare or bare.endswith("\n") else None

    def _report_unclosed(self) -> None:
        block = self._open.pop()
        if block.assumed:
            return
        self._unclosed -= 1
        tag = self.tags[block.first]
        hint = "Add {{end}} where the block ends."
        before = self._text_before(block.first)
        if before.rfind("<!--") > before.rfind("-->"):
            hint += " Tags run inside HTML comments too."
        self.faults.append(Fault(tag.start, tag.end, f"{self._shown(block.first)} is never closed", hint))

    def _report(self, index: int, message: str, hint: str) -> None:
        # A broken tag keeps one fault. Its repair would not help, since the tag is out of place as well.
        tag = self.tags[index]
        own = self.tag_faults.pop(index, None)
        self.faults.append(own._replace(edits=()) if own else Fault(tag.start, tag.end, message, hint))

    def _text_before(self, index: int) -> str:
        start = self.tags[index].start
        return self.text[max(start - _NEARBY, 0) : start]

    def _shown(self, index: int) -> str:
        return shorten(" ".join(self.text[self.tags[index].start : self.tags[index].end].split()))
