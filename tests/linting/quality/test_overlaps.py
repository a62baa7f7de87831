import pytest

FOREIGN = '<a href="*|UNSUB|*">Leave</a>\n' * 2
SELECT = '[lint]\nselect = ["placeholder-link", "relative-link", "broken-markup"]\n'


@pytest.mark.parametrize(
    ("html", "settings", "rules"),
    [
        (FOREIGN, "", {"foreign-syntax"}),
        (FOREIGN, 'ignore = ["foreign-syntax"]', {"placeholder-link"}),
        (FOREIGN, 'severity = { html = "error" }', {"foreign-syntax", "placeholder-link"}),
        (FOREIGN + '<a href="#">Go</a>', "", {"foreign-syntax", "placeholder-link"}),
        ('<a href="www.example.com">Go</a>\n' * 2, "", {"relative-link"}),
    ],
)
def test_one_fault_in_an_address_is_reported_by_one_rule(workspace, html, settings, rules):
    workspace.write({"proofpost.toml": SELECT + settings})
    workspace.template("welcome", html)
    assert {rule for _, _, rule in workspace.places()} == rules
