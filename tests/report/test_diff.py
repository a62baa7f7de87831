from hypothesis import given
from hypothesis import strategies as st

from proofpost.report.diff import plain_diff, text_diff


def test_lines_get_an_ordinary_unified_diff():
    assert plain_diff(text_diff("1\n2\n3\n4\n5\n6\n7", "1\n2\n3\nfour\n5\n6\n7")).split("\n") == [
        *("@@ -2,5 +2,5 @@", " 2", " 3", "-4", "+four", " 5", " 6")
    ]


def test_minified_html_shows_only_the_places_that_changed():
    cells = [f"<tr><td>Row {number}</td></tr>" for number in range(20_000)]
    old = "".join(cells)
    new = old.replace("Row 7<", "Seven<").replace("Row 19000<", "Many<")
    changed = [line for line in text_diff(old, new) if line.mark in "+-"]
    assert changed == [("-", "Row 7</td>"), ("+", "Seven</td>"), ("-", "Row 19000</td>"), ("+", "Many</td>")]


def test_a_rewrite_is_cut_short():
    lines = text_diff("a\n" * 5000, "b\n" * 5000)
    assert (len(lines), lines[-1].text) == (401, "@@ 9,602 more lines not shown @@")


@given(st.text("a> \n", max_size=20), st.text("a> \n", max_size=20), st.sampled_from(["", "<p>" * 60]))
def test_any_difference_shows(old, new, head):
    assert any(line.mark in "+-" for line in text_diff(head + old, head + new)) == (old != new)


def test_a_long_line_is_not_cut_inside_a_tag():
    old = "<td>a</td>" * 20 + "Hi {{name}}!"
    assert ("+", "Ho {{name}}") in text_diff(old, old.replace("Hi", "Ho"))
