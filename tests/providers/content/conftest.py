import pytest

from tests.providers.kit.support import CONFIG


@pytest.fixture(params=["sparkpost", "kit"])
def write_html(request, workspace):
    """Writes one item with this HTML and these samples, for each provider in turn."""

    def write(html, *samples):
        folder = "snippets/a" if request.param == "kit" else "templates/a"
        if request.param == "kit":
            workspace.write({"proofpost.toml": CONFIG})
            workspace.snippet("a", html)
        else:
            workspace.template("a", html)
        workspace.write({f"{folder}/samples/s{n}.json": sample for n, sample in enumerate(samples, 1)})
        return workspace

    return write


@pytest.fixture
def each_line(write_html):
    """Asserts that `rule` is found once on each line, at `column`, and that nothing else is."""

    def check(lines, column, rule, *samples):
        found = write_html("\n".join(lines), *samples).places()
        assert [(lines[line - 1], *rest) for line, *rest in found] == [(line, column, rule) for line in lines]

    return check
