"""Garbled characters, and entities that readers would see."""

import pytest

WORDS = ["We’re", "café", "€5", "für", "São", "Dziękuję", "Привет", "你好", "🎉", "✓", "Việt", "CAFÉ", "£5"]


@pytest.mark.parametrize("charset", ["cp1252", "latin-1"])
def test_misread_words(workspace, charset):
    for number, word in enumerate(WORDS):
        garbled = "".join(bytes([byte]).decode(charset, "ignore") or chr(byte) for byte in word.encode())
        workspace.snippet(f"n{number:02}", f"Hi {garbled}")
    columns = [4 + next(at for at, letter in enumerate(word) if not letter.isascii()) for word in WORDS]
    assert workspace.places() == [(1, column, "mojibake") for column in columns]


@pytest.mark.parametrize(
    "garbled",
    ["â€™", "â€", "Ã¢â‚¬â„¢", "‚Äô", "вЂ™", "\ufffd", "ï»¿", "&acirc;&euro;&trade;", "&#195;&#169;"],
)
def test_a_text_gets_one_finding(write_html, garbled):
    [found] = write_html(f"We{garbled}re\nWe{garbled}re").findings()
    assert (found["line"], found["column"], found["rule"]) == (1, 3, "mojibake")
    assert "1 later place" in found["hint"]


@pytest.mark.parametrize(
    ("garbled", "column", "meant"),
    [
        ("Привет".encode().decode("cp1251"), 1, "Привет"),
        ("Grün".encode().decode("cp1250"), 3, "ü"),
        ("Dvořka".encode().decode("cp1250"), 4, "ř"),
        ("café".encode().decode("cp437"), 4, "é"),
        ("We’re".encode("cp1252").decode("latin-1"), 3, "’"),
        ("voilÃ tout", 5, "à"),
        ("Hello,Â&nbsp;you", 7, " "),
    ],
)
def test_other_ways_to_garble(write_html, garbled, column, meant):
    [found] = write_html(garbled).findings()
    assert (found["column"], found["rule"]) == (column, "mojibake")
    assert f'is "{meant}" read' in found["message"]


def test_look_alikes(write_html):
    html = """SÃO PAULO, “IRMÃ”, AMANHÃ…, NESCAFÉ®, «\xa0café\xa0», l’été…»,
    „Spaß“, HYVÄ”, Úžasný, Âge, √2, IRMÃ  E, Ăştia, DĹŽKA, РЁВ, ├─ a, voilà\xa0!
    &Atilde;O &acirc;ge R&amp;D; a &amp; b <code>&amp;nbsp;</code> <!-- Weâ€™re &amp;amp; --> """
    assert write_html(html + " ".join(WORDS)).places() == []


def test_entities_escaped_twice(each_line):
    each_line(["a &amp;amp; b", "a &amp;nbsp; b", "a &amp;#39; b"], 3, "literal-entity")


def test_entities_outside_html(workspace):
    workspace.template("a", "a &amp; b", subject="Fish &amp; chips")
    text = "a&nbsp;b&nbsp;c\nWe&#39;re\nR&D; AT&T; https://example.com/?a=1&copy=2&notes;\n&lt;%= a %&gt;"
    workspace.write({"templates/a/content.txt": text})
    entity = "literal-entity"
    assert workspace.places() == [(1, 2, entity), (2, 3, entity), (4, 1, "foreign-syntax"), (2, 20, entity)]
