"""The journal's files."""

from dataclasses import replace

import pytest

from proofpost.model.version import Key
from proofpost.sync.history.journal import Journal, JournalEntry
from proofpost.util.storage import write_record
from tests.sync.known import A, template


@pytest.fixture
def journal(tmp_path):
    return Journal(tmp_path)


def test_an_entry_reads_back_whole_and_only_for_its_item(journal):
    live = replace(template("live").stamped(), sent_as="0123456789")
    entry = JournalEntry(live, template("draft"), 5.5, ("transactional",), ("1abc",), template("web"), True)
    journal.put(A, entry)
    assert journal.get(A) == entry
    nothing = JournalEntry(None, None, 0, (), (), None, False)
    assert journal.get(Key("snippet", "a")) == journal.get(Key("template", "A")) == nothing


def test_an_entry_stays_where_earlier_releases_put_it(journal, tmp_path):
    journal.put(A, JournalEntry())
    assert [file.name for file in tmp_path.iterdir()] == ["template-ca978112ca1bbdcafac231b3.json"]


def test_a_damaged_entry_counts_as_none(journal, tmp_path):
    journal.put(A, JournalEntry(time=1))
    write_record(*tmp_path.iterdir(), {"time": 1})
    assert journal.get(A) == JournalEntry()


def test_the_last_eight_attempts_are_kept(journal):
    versions = [template(str(number)) for number in range(10)]
    for version in (*versions, versions[-1]):
        journal.attempt(A, version)
    assert journal.get(A).attempts == tuple(version.fingerprint for version in versions[2:])


def test_each_replace_is_noted_once_and_the_newest_comes_first(journal):
    old, new = (("a", "b"),), (("a", "c"),)
    for pairs in (old, (), new, new):
        journal.note_replacements(pairs)
    assert journal.replacements() == [new, old]
