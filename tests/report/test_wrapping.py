import os

import pytest
from click import style

from proofpost.report.wrapping import cut_short, line_width, wrap


@pytest.fixture
def narrow(monkeypatch):
    monkeypatch.setenv("COLUMNS", "40")


@pytest.mark.parametrize(("is_terminal", "number", "kept"), [(True, 31, 31), (True, 32, 30), (False, 99, 99)])
def test_a_long_list_is_cut_short_only_on_a_terminal(narrow, monkeypatch, is_terminal, number, kept):
    monkeypatch.setattr("sys.stdout.isatty", lambda: is_terminal)
    rows = [f"row {n}" for n in range(number)]
    rest = ["  and 2 more; ask"] if kept < number else []
    assert cut_short(rows, "ask", 2) == rows[:kept] + rest


def test_a_pipe_keeps_each_sentence_on_one_line():
    assert wrap("word " * 99 + "end") == "word " * 99 + "end"


@pytest.mark.parametrize(("columns", "width"), [(0, 80), (10, 40), (80, 80), (200, 100)])
def test_a_terminal_gives_its_width_within_readable_bounds(columns, width):
    import fcntl
    import struct
    import termios

    ours, theirs = os.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, columns, 0, 0))
    with open(ours), open(theirs, "w") as terminal:
        assert line_width(terminal) == width


def test_lines_break_between_words_and_keep_their_indent(narrow):
    assert wrap("   It reaches password-reset, order-shipped and welcome.").split("\n") == [
        "   It reaches password-reset,",
        "   order-shipped and welcome.",
    ]


def test_a_command_stays_in_one_piece(narrow):
    assert wrap("To bring that edit in, run `proofpost pull welcome`.", 2).split("\n") == [
        "To bring that edit in, run",
        "  `proofpost pull welcome`.",
    ]


def test_colours_take_no_room_and_wide_characters_take_two(narrow):
    coloured = f"{style('error:', fg='red')} {'a' * 33}"
    assert wrap(coloured) == coloured
    assert wrap(f"{'語' * 19} ab") == f"{'語' * 19}\nab"


def test_reports_fit_the_terminal_and_leave_quoted_lines_whole(repo, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    line = '<p>This line of the template is long, and stays whole: {{render_snippet("x")}}</p>'
    repo.template("a", line)
    lines = repo.run("lint", code=1).output.splitlines() + repo.run("render", "b", code=2).output.splitlines()
    assert all(" | " in line for line in lines if len(line) > 60)
    assert any(shown.endswith(line) for shown in lines)
