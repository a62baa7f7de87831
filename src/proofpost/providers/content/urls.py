"""Finds addresses whose scheme is doubled, malformed or missing, as written or as a sample renders them."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from proofpost.model.common_rules import MALFORMED_URL
from proofpost.model.findings import Finding
from proofpost.model.source import Source
from proofpost.project.items import Sample
from proofpost.providers.content.texts import Span, Written, compiled, matches_at, unescape
from proofpost.util.wording import quoted

# Each pattern passes over the sound addresses by itself, since most are sound.
_SOUND = r"https?://(?:[a-z\d-]+\.\w|\{\{)|[{#]|mailto:[\w.+-]+@"
_ATTRIBUTE = (
    r"=(?<=[cfdnCFDN ]=)"
    r"(?i:(?<=\shref=)|(?<=\ssrc=)|(?<=\shref =)|(?<=\ssrc =)|(?<=\sbackground=)|(?<=\saction=))"
    rf"""\s?(?:"(?!{_SOUND})\s*([^"<>]{{1,300}})|'(?!{_SOUND})\s*([^'<>]{{1,300}})|(?!{_SOUND})([^\s"'<>]{{1,300}}))"""
)
_CSS_URL = rf"""\((?<=url\()["']?(?!{_SOUND})([^\s"'()]{{1,300}})"""
_SLASHES = r"//(?<=[psPS:;]//)(?!(?:(?<=[^\w./]https://)|(?<=[^\w./]http://))(?:[a-z\d-]+\.\w|\{\{))"
_WORD_START = r"(?i)(?<![\w/=%.:+-])(?:[a-z]{3,7}[:;]{0,2}//|https?:[/\\:\w]|mailto:)"
_WORD = r"""[^\s"'<>]{1,300}"""

_DOUBLED = (
    r"(?i)(?:(?:https?:/*|mailto:|tel:) ?)+(?=https?(?::|%3A|//)|mailto(?::|%3A)|tel:\+?\d)"
    # Proxies and archives take an address as their path, but not one of their own.
    r"|https?://(?:[\w.-]+(?=https?://)|([\w.-]+)/(?=https?://\1))"
)
_PADDED = r"(?i)(?:%20|%22|&nbsp;|[“”„‘’])+(?=https?://)"
_MISSPELT = r"h?h?t{1,3}p{1,2}s{0,2}|htt?s|htt?sp|hptt?s?|htpts?|thtps?"
_MALFORMED = (
    rf"(?i)(?!https?://[^\s/\\.:])(?:(?P<web>{_MISSPELT})(?<!\btp)(?: ?[:;]{{1,2}} ?[/\\]+ ?\.?|//+|:(?=[\w-]+\.[a-z]))|://)(?=[\w{{])"
    r"|(?:mailto(?::?//|;)|(?:mail[ -]to|malito|mailt|maito|mail):)(?=[^\s@]+@)"
)
_HOST = (
    r"(?i)(?:www\.[\w.-]+|(?:[a-z\d-]+\.)+(?:com|org|net|edu|gov|io|co|app|dev|info|biz|me|ly|eu|us|uk|de|fr|es|it|nl|ca|au|br|jp|ch|example"
    r"|shop|store|online|site|tech|xyz|cloud|link|news|blog|email|ai|tv|gg|at|be|se|no|dk|fi|pl|pt|ie|in|nz|mx|za|ru|cn)"
    r")(?::\d+)?(?=[/?#]|\s*$)|(?:[a-z\d-]+\.)+[a-z]{2,}(?=/)"
)
# logo@2x.png is a file.
_MAILBOX = r"[\w.+-]+@(?![\d.]+x\.)[\w-]+(?:\.[\w-]+)+(?:\?|$)"
_LONGEST_HOST = 100
_TWO_SCHEMES = "has two schemes"
_NO_HOST = "has no scheme and no host"
# Marks the start and end of a tag's output. These are not characters, so no text holds them.
_MARKS = "\ufdd0(\\d+)\ufdd1|\ufdd2"


class _Fault(NamedTuple):
    """The address starts at `start`, and its first `length` characters show the fault."""

    start: int
    address: str
    length: int
    what: str
    right: str


def check_urls(written: Written) -> Iterator[Finding]:
    for fault in _faults(written):
        end = fault.start + len(fault.address)
        ends_in_tag = written.in_tag(fault.start + fault.length - 1)
        # A path that is written out is left to the optional rule relative-link.
        if not written.in_tag(fault.start) and not ends_in_tag and fault.what != _NO_HOST:
            message = f"the address {quoted(fault.address)} {fault.what}"
            hint = f"It leads nowhere from an inbox. Make it start with a single {quoted(fault.right)}."
            yield MALFORMED_URL.at(written.text, fault.start, end, message, hint)


def check_rendered_urls(
    written: Written,
    renderings: Sequence[tuple[Sample, str]],
    printing: Sequence[Span],
    render: Callable[[str, Sample], str],
) -> Iterator[Finding]:
    """Blames each faulty address in a sample's output on the tag that printed it, once for each tag.

    To learn which tag that is, `render` is given the text with a mark on each side of the `printing` ones.
    """
    text, blamed = written.text.text, set()
    for sample, output in renderings if printing else ():
        if not any(_faults(Written(Source("", _unescaped(output, written.is_html)), written.part, ()))):
            continue
        plain, printed = _unmarked(render(_marked(text, printing), sample), written.is_html)
        for fault in _faults(Written(Source("", plain), written.part, ())):
            after = bisect_left(printed, (fault.start + fault.length,))
            start, end, index = printed[after - 1] if after else (0, 0, 0)
            if end <= fault.start or index in blamed or index >= len(printing):
                continue
            tag = printing[index]
            # What is written out in a snippet is reported in that snippet.
            if "snippet" not in text[tag.start : tag.end] or _holds_data(fault, sample.data):
                blamed.add(index)
                message = (
                    f"with the sample {quoted(sample.name)}, the address {quoted(fault.address)} {fault.what}"
                )
                yield MALFORMED_URL.at(written.text, tag.start, tag.end, message, _data_hint(fault, start))


def _data_hint(fault: _Fault, printed_at: int) -> str:
    if fault.what == _TWO_SCHEMES and printed_at == fault.start + fault.length - 1:
        return (
            f"The value is a whole address. Remove the {quoted(fault.address[: fault.length - 1])} before it."
        )
    start = (
        f"{quoted(fault.right)} and the host" if fault.what == _NO_HOST else f"a single {quoted(fault.right)}"
    )
    return f"Make it start with {start}. If the sample is at fault, check the data that you really send too."


def _marked(text: str, tags: Sequence[Span]) -> str:
    pieces, position = [], 0
    for index, tag in enumerate(tags):
        pieces += [text[position : tag.start], f"\ufdd0{index}\ufdd1", text[tag.start : tag.end], "\ufdd2"]
        position = tag.end
    return "".join(pieces) + text[position:]


def _unescaped(output: str, is_html: bool) -> str:
    return output.replace("&#x2F;", "/") if is_html else output


def _unmarked(marked: str, is_html: bool) -> tuple[str, list[tuple[int, int, int]]]:
    """The output without marks, and the start, end and index of each tag that printed something."""
    marked = _unescaped(marked, is_html)
    printed, removed, opened = [], 0, None
    for mark in compiled(_MARKS).finditer(marked):
        offset = mark.start() - removed
        removed += len(mark[0])
        if opened and not mark[1] and offset > opened[0]:
            printed.append((opened[0], offset, opened[1]))
        opened = (offset, int(mark[1][:9])) if mark[1] else None
    return compiled(_MARKS).sub("", marked), printed


def _holds_data(fault: _Fault, value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(
            _holds_data(fault, each) for each in (value.values() if isinstance(value, dict) else value)
        )
    return (
        isinstance(value, str)
        and len(value) > 3
        and 0 <= unescape(fault.address).find(value[:40]) < fault.length
    )


def _faults(written: Written) -> Iterator[_Fault]:
    text, end = written.text.text, 0
    for start, address, is_target in sorted(
        _addresses(text, written.is_html), key=lambda a: (a[0], not a[2])
    ):
        if start >= end and (fault := _fault(start, address.rstrip(), is_target)):
            end = start + len(address)
            is_based = fault.what.startswith("has no") and "<base " in text
            if not is_based and written.region(start) not in ("comment", "code"):
                yield fault


def _addresses(text: str, is_html: bool) -> Iterator[tuple[int, str, bool]]:
    """Each doubtful address with its offset, and whether a link or image points at it."""
    if is_html:
        for match in (*compiled(_ATTRIBUTE).finditer(text), *matches_at("(", _CSS_URL, text)):
            yield match.start(match.lastindex or 0), match[match.lastindex or 0], True
        windows = [
            (max(found.start() - _LONGEST_HOST, 0), found.end())
            for found in compiled(_SLASHES).finditer(text)
        ]
    else:
        windows = [(0, len(text))] if ":" in text or "//" in text else []
    for window in windows:
        for start in compiled(_WORD_START).finditer(text, *window):
            if word := compiled(_WORD).match(text, start.start()):
                yield word.start(), word[0], False


def _fault(start: int, address: str, is_target: bool) -> _Fault | None:
    if address.startswith(("{", "#")):
        return None
    if doubled := compiled(_DOUBLED).match(address):
        scheme = re.split("[:%/]", address[doubled.end() :])[0].lower()
        right = f"{scheme}://" if scheme.startswith("http") else f"{scheme}:"
        return _Fault(start, address, doubled.end() + 1, _TWO_SCHEMES, right)
    if malformed := compiled(_MALFORMED).match(address):
        right = "mailto:" if address[0] in "mM" else "http://" if malformed["web"] == "http" else "https://"
        return _Fault(start, address, malformed.end(), "has a malformed scheme", right)
    if not is_target:
        return None
    if padded := compiled(_PADDED).match(address):
        return _Fault(start, address, padded.end(), "has characters before its scheme", "https://")
    if compiled(_MAILBOX).match(address):
        return _Fault(start, address, 1, "has no scheme", "mailto:")
    if compiled(_HOST).match(address) or compiled(r"//[\w-]+\.\w").match(address):
        return _Fault(start, address, 1, "has no scheme", "https://")
    if compiled(r"/\w").match(address):
        return _Fault(start, address, 1, _NO_HOST, "https://")
    return None
