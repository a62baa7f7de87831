"""Reading catalogues as people save them, and updating them without loss."""

import io
import shutil
import subprocess

import pytest
from babel.messages.pofile import read_po

from proofpost.building.translations.catalogue import Message, parse_catalogue
from proofpost.building.translations.locales import Locale
from proofpost.building.translations.translator import Translator
from proofpost.building.translations.update import updated_catalogue
from proofpost.providers.registry import get_provider

DE = Locale("de")
SAVED = """\
# Übersetzt von Eva
msgid ""
msgstr ""
"PO-Revision-Date: 2020-01-01 10:00+0100\\n"
"Content-Type: text/plain; charset=CHARSET\\n"

# Formal!
#, no-wrap
#| msgid "Helo"
msgid "Hello"
msgstr ""
"Grüß "
"Gott"

#~| msgid "By"
#~ msgid "Bye"
#~ msgstr "Tschüss"
"""
HELLO, BYE = Message("Hello"), Message("Bye")


def update(raw, messages, in_use=None):
    return updated_catalogue(parse_catalogue(DE, raw), messages, in_use)


def translations(raw, message):
    catalogue = parse_catalogue(DE, raw)
    return catalogue.translations(catalogue.entry(message.id))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "ISO-8859-1"])
def test_an_update_only_appends_in_the_way_the_file_is_saved(encoding, line_end):
    def save(text):
        return text.replace("CHARSET", encoding.removesuffix("-sig")).replace("\n", line_end).encode(encoding)

    assert translations(save(SAVED), HELLO) == ["Grüß Gott"]
    assert update(save(SAVED), [HELLO], [HELLO.id]) is None
    added = SAVED + '\n#: layouts/a.html\nmsgid "Café"\nmsgstr ""\n'
    assert update(save(SAVED), [HELLO, Message("Café", path="layouts/a.html")]) == save(added)
    assert update(save(SAVED.rstrip()), [Message("Café", path="layouts/a.html")]) == save(added)


@pytest.mark.parametrize("new", ["5 €", "→"])
def test_a_charset_that_lacks_a_new_character_becomes_utf8(new):
    raw = update(SAVED.replace("CHARSET", "ISO-8859-1").encode("latin-1"), [Message(new)])
    assert raw.decode() == SAVED.replace("CHARSET", "UTF-8") + f'\nmsgid "{new}"\nmsgstr ""\n'


def test_an_unused_entry_turns_obsolete_and_comes_back():
    gone = update(SAVED.encode(), [], in_use=[])
    assert '#~| msgid "Helo"\n#~ msgid "Hello"\n#~ msgstr ""\n#~ "Grüß "\n#~ "Gott"\n' in gone.decode()
    assert update(gone, [], in_use=[]) is None
    assert update(gone, [HELLO], [HELLO.id]) == SAVED.encode()


def test_nothing_turns_obsolete_while_some_strings_are_unknown():
    assert update(SAVED.encode(), []) is None


def test_babel_reads_a_new_catalogue():
    text = 'Say "hi"\n\t100% \\ {% if a %}\u2028é'
    messages = [Message(text), Message("Order", "verb"), Message("day", plural="days"), Message(text)]
    raw = updated_catalogue(parse_catalogue(Locale("pl"), b""), messages, None)
    read = read_po(io.BytesIO(raw), abort_invalid=True)
    assert [(each.id, each.context, each.string) for each in read][1:] == [
        (text, None, ""),
        ("Order", "verb", ""),
        (("day", "days"), None, ("", "", "")),
    ]
    assert b"Date" not in raw
    assert update(raw, messages) is None


def test_a_string_that_gains_a_plural_keeps_its_translation_as_fuzzy():
    raw = update(b'# Note\nmsgid "day"\nmsgstr "Tag"\n', [Message("day", plural="days")])
    assert raw == b'# Note\n#, fuzzy\nmsgid "day"\nmsgid_plural "days"\nmsgstr[0] "Tag"\nmsgstr[1] ""\n'


def test_the_digest_follows_only_the_translations_in_use():
    translator = Translator(parse_catalogue(DE, SAVED.encode()), get_provider("sparkpost"))
    assert [translator.translate(each, {}) for each in (BYE, Message("New"))] == ["Tschüss", "New"]
    translator.metadata({"from": "Acme <a@example.com>"}, "")
    updated = update(SAVED.encode(), translator.messages).decode()

    def is_fresh(text):
        return parse_catalogue(DE, text.encode()).digest(translator.strings) == translator.digest

    assert is_fresh(updated)
    assert is_fresh(updated.replace("Gott", "dich").replace("Formal", "Casual").replace("\n", "\r\n"))
    assert not is_fresh(updated.replace("Tschüss", "Ciao"))
    assert not is_fresh(updated + 'msgctxt "sender"\nmsgid "Acme"\nmsgstr "Akme"\n')
    assert not is_fresh(SAVED)


@pytest.mark.parametrize(
    ("damage", "rule", "line"),
    [
        (b'msgid "b"\nmsgstr "Hallo\n', "invalid-catalogue", 5),
        (b'msgid "b"\nmsgstr "a "b" c"\n', "invalid-catalogue", 5),
        ('msgid "b"\nmsgstr “c”\n'.encode(), "invalid-catalogue", 5),
        (b'msgid "b"\nmsgstr "c"\nmore\n', "invalid-catalogue", 6),
        (b'msgid "b"\nmsgstr "C:\\xy"\n', "invalid-catalogue", 5),
        (b'msgid "b"\nmsgid "c"\nmsgstr ""\n', "invalid-catalogue", 5),
        (b'msgid "b"\nmsgid_plural "c"\nmsgstr[1] ""\n', "invalid-catalogue", 6),
        (b'msgid "b"\n#~ msgstr ""\n', "invalid-catalogue", 5),
        (b'msgstr "b"\n', "invalid-catalogue", 4),
        (b'msgid "b"\n', "invalid-catalogue", 4),
        (b'msgid "a"\nmsgstr "other"\n', "invalid-catalogue", 4),
        (b'<<<<<<< HEAD\nmsgid "b"\nmsgstr ""\n=======\n>>>>>>> x\n', "merge-conflict", 4),
        (b'msgid "b"\nmsgstr "Gr\xfc\xdf"\n', "invalid-encoding", 5),
        (b'msgid "b"\nmsgstr "\0"\n', "invalid-encoding", 5),
    ],
)
def test_a_damaged_catalogue_is_reported_at_its_line_and_left_alone(damage, rule, line):
    catalogue = parse_catalogue(DE, b'msgid "a"\nmsgstr "A"\n\n' + damage)
    assert (catalogue.fault.rule, catalogue.fault.path, catalogue.fault.line) == (rule, "locales/de.po", line)
    assert updated_catalogue(catalogue, [HELLO], []) is None


def test_of_two_entries_that_a_merge_left_the_translated_one_counts():
    assert translations(b'msgid "Hello"\nmsgstr ""\n\nmsgid "Hello"\nmsgstr "Hallo"\n', HELLO) == ["Hallo"]


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="GNU gettext is not installed")
@pytest.mark.parametrize(
    "messages",
    [[], [BYE], [Message("Hello", plural="Hellos"), Message("Bye", plural="Byes"), Message("a\nb")]],
)
def test_gnu_gettext_reads_what_an_update_leaves(messages):
    raw = update(SAVED.replace("CHARSET", "UTF-8").encode(), messages, [])
    done = subprocess.run(["msgfmt", "--output-file=-", "-"], input=raw, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
