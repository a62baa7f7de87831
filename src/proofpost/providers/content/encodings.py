"""Finds text that was decoded with the wrong charset, and HTML entities that readers would see."""

from __future__ import annotations

import re
from collections.abc import Iterator

from proofpost.model.common_rules import LITERAL_ENTITY, MOJIBAKE
from proofpost.model.findings import Finding
from proofpost.providers.content.texts import Dialect, Written, compiled, matches_at, unescape
from proofpost.util.wording import count, quoted

# What Windows-1252 or Latin-1 shows for the bytes that continue a character in UTF-8.
_NEXT = "[\x80-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ]"
_MISREAD = f"(?:[Â-ß]{_NEXT}|[à-ï]{_NEXT}{{2}}|[ð-ô]{_NEXT}{{3}}|â€)+"
_CYRILLIC_NEXT = "ЂЃ‚ѓ„…†‡€‰Љ‹ЊЌЋЏђ‘’“”•–—™љ›њќћџ\xa0ЎўЈ¤Ґ¦§Ё©Є«¬\xad®Ї°±Ііґµ¶·ё№є»јЅѕї"
# What other charsets make of UTF-8: the first character, the pattern and the charset.
_OTHERS = (
    ("‚", "‚Ä[ôòúùìî¶¢]", "mac_roman"),
    ("√", "(?<=[a-z])√[©®†°≥±º∂§ß£≠∫™¥ü]", "mac_roman"),
    ("в", "вЂ[™њќ“”¦ў]", "cp1251"),
    ("Р", f"(?:[РС][{_CYRILLIC_NEXT}]){{3,}}", "cp1251"),
    ("Ă", "Ă(?:(?<=[a-z]Ă)|(?=.[a-z]))[©ˇ¨¤¶Ľł\xad§ź˝®˘]", "cp1250"),
    ("Ĺ", "Ĺ(?:(?<=[a-z]Ĺ)|(?=.[a-z]))[™ˇľ‚›Ľş„Ż‘]", "cp1250"),
    ("Γ", "ΓÇ[Öÿ£¥ôöªó]", "cp437"),
    ("├", "(?<=[A-Za-z])├[⌐¿áíñ╢╝ƒº▒│¡║]", "cp437"),
    ("\ufffd", "\ufffd+", "utf-8"),
)
# The second half of à and of a no-break space is itself a no-break space, which editors then rewrite.
_RESPACED = {
    "Ã": (r"Ã(?:(?<=[a-z]Ã)(?=[ \n])|(?<![A-ZÀ-Þ]Ã)(?=  |&nbsp;))", "à"),
    "Â": (r"Â(?:(?<=[a-z\d.,:!?]Â)(?=[ \n])|(?<![A-ZÀ-Þ]Â)(?=  |&nbsp;))", " "),
}
# Quotes and dashes of Windows-1252 become these control characters when they are read as Latin-1.
_CONTROLS = "\x92\x93\x96\x97"
# The UTF-8 of a possible first character, and of the start of a possible second.
_SUSPECT_BYTES = rb"\xc3[\x82-\xb4](?:[\xc2\xc5\xc6\xcb]|\xe2[\x80\x82\x84])"
_SUSPECT_ENTITY = (
    r"&(?:amp;#?\w{2,31};|(?:[Aa]circ|Atilde|eth|#19[45]|#226|#x[CcEe][23]);(?:&#?\w{2,8};|[^\0-\x7f]){1,3})"
)
# These also follow a word that ends in a capital, as in “IRMÃ” and MAÇÃ®.
_AFTER_A_WORD = "”“’‘…»«›®™©†–—\xa0¹²³°·•"


def check_encodings(written: Written, dialect: Dialect) -> Iterator[Finding]:
    text = written.text.text
    escapes = list(matches_at("&", _SUSPECT_ENTITY, text))
    garbled = sorted(each for each in _garbled(text, escapes) if written.region(each[0]) != "comment")
    if garbled:
        start, end, meant = garbled[0]
        message = f"{quoted(text[start:end])} is {quoted(meant)} read in the wrong charset"
        if "\ufffd" in meant or not meant:
            message = f"{quoted(text[start:end])} stands for a character that was lost in a change of charset"
        more = f" The same goes for {count(len(garbled) - 1, 'later place')}." if garbled[1:] else ""
        advice = "Delete it" if meant == "\ufeff" else "Type the right character in its place"
        hint = (
            "Readers would see the garbled text. "
            f"{advice}; saving in another encoding will not repair it.{more}"
        )
        yield MOJIBAKE.at(written.text, start, end, message, hint)
    if written.is_html or dialect.text_may_be_html:
        yield from _entities(
            written, [match for match in escapes if match[0].startswith("&amp;")], doubled=True
        )
    else:
        yield from _entities(written, list(matches_at("&", r"&#?\w{2,31};", text)), doubled=False)


def _garbled(text: str, escapes: list[re.Match[str]]) -> Iterator[tuple[int, int, str]]:
    """The range of each misread run, and the text that was meant."""
    for match in escapes:
        run = compiled(_MISREAD).match(unescape(match[0]))
        if run and (meant := _meant(run[0], text[match.start() - 1 : match.start()], "")) is not None:
            yield *match.span(), meant
    if text.isascii():
        return
    # A byte is found much sooner than a wide character, so the first byte of each sign is tried first.
    raw = text.encode(errors="replace")
    for sign, pattern, charset in _OTHERS:
        for match in matches_at(sign, pattern, text) if sign.encode()[0] in raw else ():
            yield *match.span(), match[0].encode(charset).decode(errors="replace")
    for sign in _CONTROLS if b"\xc2" in raw else ():
        for match in matches_at(sign, "(?<![^ -~\n]).", text):
            yield *match.span(), sign.encode("latin-1").decode("cp1252")
    if b"\xc3" not in raw:
        return
    for sign, (pattern, character) in _RESPACED.items():
        yield from ((*match.span(), character) for match in matches_at(sign, pattern, text))
    if re.search(_SUSPECT_BYTES, raw):
        for match in compiled(_MISREAD).finditer(text):
            start, end = match.span()
            if (meant := _meant(match[0], text[start - 1 : start], text[end : end + 1])) is not None:
                yield start, end, meant


def _meant(run: str, before: str, after: str) -> str | None:
    """What the run stood for, or None where it may be right as it is, like the end of « café »."""
    raw = b"".join(c.encode("latin-1" if c <= "\xff" else "cp1252") for c in run)
    meant = raw.decode(errors="replace")
    if run.startswith(("â€", "ðŸ", "ð\x9f", "ï»¿", "ï¿½")):
        return meant
    if "\ufffd" in meant:
        return None
    if run[0] in "ÂÃ" and len(meant) == 1:
        return (
            None
            if before.isupper() and run[1] in _AFTER_A_WORD and not after.islower() and run[0] == "Ã"
            else meant
        )
    if run[0] in "ÄÅÈ" and len(meant) == 1:
        return meant if before.islower() or (after.islower() and run[1] not in "’–—\xa0") else None
    is_symbol = run[0] == "â" and not (before.isalpha() and run[1] in "\xa0…”")
    is_vietnamese = run.startswith(("áº", "á»")) and (after.isalpha() or run[2] not in _AFTER_A_WORD)
    return meant if len(meant) > 1 or is_symbol or is_vietnamese else None


def _entities(written: Written, matches: list[re.Match[str]], *, doubled: bool) -> Iterator[Finding]:
    """One finding for each distinct entity. `doubled` ones are escaped twice."""
    seen: set[str] = set()
    for match in matches:
        entity = match[0].replace("&amp;", "&", 1) if doubled else match[0]
        character = unescape(entity)
        is_entity = len(character) == 1
        if not is_entity or entity in seen or written.in_tag(match.start()) or written.region(match.start()):
            continue
        seen.add(entity)
        if doubled:
            message, hint = (
                f"{quoted(match[0])} is escaped twice, so readers would see {entity}",
                f"Write {entity}",
            )
        else:
            place = "a header" if written.part == "header" else "plain text"
            message = f"{place} is not HTML, so readers would see {quoted(entity)} spelt out"
            hint = "Write a space" if character.isspace() else f"Write the character {character} itself"
            hint = hint if character.isspace() or character.isprintable() else "Remove it"
        yield LITERAL_ENTITY.at(
            written.text, *match.span(), message, f"{hint} here and wherever else it appears."
        )
