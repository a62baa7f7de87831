"""People find an entry by the words of a message, so each heading must quote one that the source has."""

import ast
import re

from tests.support import ROOT

ANY = "…"


def texts(node):
    """Each string below the node, with "…" for what an f-string fills in. Docstrings are no messages."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else ANY for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts(child)


def is_quoted_from(quote, messages):
    """In a quote, "…" stands for any text. Its other words must stand in one message, in that order."""
    pattern = re.compile(".*".join(map(re.escape, quote.strip(f"{ANY} ").split(ANY))))
    return any(map(pattern.search, messages))


def test_every_heading_quotes_a_message_of_the_source():
    files = (ROOT / "src").rglob("*.py")
    messages = [text for file in files for text in texts(ast.parse(file.read_bytes()))]
    headings = re.findall(r"(?m)^### (.*)", (ROOT / "docs/troubleshooting.md").read_text("utf-8"))
    gone = [heading for heading in headings if not is_quoted_from(heading.strip("`"), messages)]
    assert headings
    assert not gone, "\n".join(["Give these headings of docs/troubleshooting.md the new wording:", *gone])


def test_a_reworded_message_is_noticed():
    code = '"""the plan is stale"""\nfail(f"{key} was edited " f"at {title}", "Pull it.")'
    messages = list(texts(ast.parse(code)))
    assert is_quoted_from("… was edited at …", messages)
    assert not is_quoted_from("… was changed at …", messages)
    assert not is_quoted_from("was edited … Pull it", messages)
    assert not is_quoted_from("the plan is stale", messages)
