"""A small project with a layout, and the results of building it."""

import json

from tests.support import METADATA

LAYOUT = "<style>p { color: red }</style>\n[% block body %][% endblock %]\n<p>Bye</p>\n"
EVERYTHING = '[build]\ninline_css = true\ntext = true\nlocales = ["de"]\n'


def page(body):
    return f'[% extends "layouts/base.html" %]\n[% block body %]{body}[% endblock %]\n'


def add_source(workspace, name, text, file="source.html"):
    workspace.write({f"templates/{name}/template.json": METADATA, f"templates/{name}/{file}": text})


def start(workspace, config=""):
    """Builds a and b from the layout, beside a template that is written by hand."""
    workspace.write({"proofpost.toml": config + '[lint]\nignore = ["missing-translation"]\n'})
    workspace.write({"layouts/base.html": LAYOUT})
    add_source(workspace, "a", page("<p>[% trans %]Hello[% endtrans %]</p>"))
    add_source(workspace, "b", page("<p>Your receipt</p>"))
    workspace.template("plain")
    workspace.run("build")
    return workspace


def replace(workspace, path, old, new):
    text = workspace.read(path)
    assert old in text
    workspace.write({path: text.replace(old, new)})


def build(workspace, *arguments, code=0):
    return json.loads(workspace.run("build", "--format", "json", *arguments, code=code).stdout)


def results(workspace, *arguments, code=0):
    """The result of each item that was not up to date, by id."""
    items = build(workspace, *arguments, code=code)["items"]
    return {item["path"].split("/")[-1]: item["result"] for item in items if item["result"] != "unchanged"}


def found(workspace, *arguments):
    """Every lint finding as (path, line, rule)."""
    return [(each["path"], each["line"], each["rule"]) for each in workspace.findings(*arguments)]


def files(workspace):
    paths = (path for path in workspace.path.rglob("*") if path.is_file())
    named = {path.relative_to(workspace.path).as_posix(): path for path in paths}
    return {name: path.read_bytes() for name, path in named.items() if not name.startswith(".")}
