import pytest

LOGO = "https://example.com/logo.png"


@pytest.mark.parametrize(
    ("line", "rule", "column"),
    [
        ('<a href="#">Go</a>', "placeholder-link", 10),
        ('<img src="a.png">', "relative-image", 11),
        (f'<img src="{LOGO}">', "missing-alt", 1),
        ('<a href="https://example.com"></a>', "empty-link-text", 1),
        ("a</b>", "unbalanced-tag", 2),
    ],
)
def test_one_cause_is_one_finding_that_lists_its_other_places(lint, line, rule, column):
    [found] = lint(f"{line}\n{line}{line}\n{line}", rule)
    assert (found["line"], found["column"], found["rule"]) == (1, column, rule)
    assert found["hint"].endswith(" The same goes for 3 more places, on lines 2 and 3.")


def test_addresses_that_differ_only_where_the_message_is_cut_are_two_causes(marked):
    marked(f'<img src="^{"a" * 90}1.png"><img src="^{"a" * 90}2.png">', "relative-image")


def test_a_configured_severity_wins_over_the_grade(lint):
    html = '<p style="color: #777; background: #fff">a</p><!--[if mso]></td><![endif]-->'
    rules = ("low-contrast", "unbalanced-tag")
    assert [found["severity"] for found in lint(html, *rules)] == ["note", "note"]
    settings = 'severity = { low-contrast = "warning", html = "error" }'
    assert [found["severity"] for found in lint(html, *rules, settings=settings)] == ["warning", "error"]


def test_a_long_report_ends_with_counts_by_rule(workspace, lint):
    images = [f'<img src="{number}.png">' for number in range(9)]
    lint("".join(images[:8]), "relative-image", "missing-alt")
    assert "By rule" not in workspace.run("lint").stdout
    lint("".join(images), "relative-image", "missing-alt", "missing-text-part")
    workspace.template("other", '<img src="a.png" alt="">{{end}}')
    assert workspace.run("lint", code=1).stdout.splitlines()[-7:] == [
        "By rule:",
        "      1  error    syntax-error, in 1 file",
        "      9  warning  relative-image, in 1 file",
        "      1  warning  missing-alt, in 1 file",
        "      1  note     missing-text-part, in 1 file",
        "",
        "Checked 2 templates: 1 error, 10 warnings, 1 note.",
    ]
