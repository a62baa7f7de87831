import pytest

from proofpost.model.source import Excerpt, Source


@pytest.mark.parametrize("lengths", [(0, 0, 3), (2047, 0, 2048, 1), (7000, 5, 90), (63,) * 100])
def test_positions_in_any_order(lengths):
    text = "\n".join("a" * length for length in lengths)
    expected = [(line, column) for line, n in enumerate(lengths, 1) for column in range(1, n + 2)]
    forwards, backwards = Source("a", text), Source("a", text)
    assert [forwards.position(offset) for offset in range(len(text) + 1)] == expected
    assert [backwards.position(offset) for offset in range(len(text), -1, -1)] == expected[::-1]


@pytest.mark.parametrize(("length", "ending"), [(100, ""), (101, "…"), (5000, "…")])
def test_an_excerpt_says_whether_its_line_goes_on(length, ending):
    source = Source("a", f"b\n{'a' * length}\nc")
    assert source.excerpt(2, 4) == Excerpt("a" * 100 + ending, 0, 2)
