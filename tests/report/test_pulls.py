from click import unstyle

from proofpost.model.version import Key
from proofpost.report.pulls import pull_text
from proofpost.sync.pull.item import PullResult


def test_a_terminal_is_spared_only_the_rows_that_ask_for_nothing(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    results = [PullResult(Key("template", f"t{number}"), "new") for number in range(40)]
    results.append(PullResult(Key("template", "z"), "conflict", "resolve the markers in html"))
    assert unstyle(pull_text("main", results)).split("\n")[30:] == [
        "  new       template t29",
        "  and 10 more; each now has a folder",
        "  conflict  template z: resolve the markers in html",
    ]
