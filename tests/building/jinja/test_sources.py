"""Tests what a source can do, and that it fails at its line where it may not."""

import pytest

from proofpost.sandbox import Sandbox
from tests.building.support import LAYOUT, add_source, build, page

LOOP = "[% for i in range(99999) %]"
DOUBLE = (
    "[%% set n = namespace(s=%s) %%][%% for i in range(99) %%][%% set n.s = %s %%][%% endfor %%][[ n.s ]]"
)


def built(workspace, source):
    add_source(workspace, "a", source)
    workspace.run("build")
    return workspace.read("templates/a/content.html").removesuffix("\n")


def failure(workspace, source):
    add_source(workspace, "a", source)
    [finding] = build(workspace, code=1)["findings"]
    assert not (workspace.path / "templates/a/content.html").exists()
    return finding


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("{{if a}}{{b}}{{end}}{% x %}{# y #}", "{{if a}}{{b}}{{end}}{% x %}{# y #}"),
        (
            "{{a[b[0]]}} <![CDATA[x]]> <!--[if mso]><![endif]-->",
            "{{a[b[0]]}} <![CDATA[x]]> <!--[if mso]><![endif]-->",
        ),
        ("{{a[#a]}} {{b.c[#b.c - 1].d}}[# gone #]x[#gone#]", "{{a[#a]}} {{b.c[#b.c - 1].d}}x"),
        ("[% block b %]{{a[#a]}}[% endblock %]", "{{a[#a]}}"),
        ("[a] [ [b] ][[ 1 ]][", "[a] [ [b] ]1["),
        ("[[ lang ]] [[ dir ]][# gone #]", "en ltr"),
        ('[["[["]][# {{a}} #][% raw %][[1]][% endraw %]', "[[[[1]]"),
        ("[% raw %][[ a ]][% endraw %]", "[[ a ]]"),
        (
            '[% macro m(u) %][[ u ]] [[ caller() ]][% endmacro %][% call m("{{u}}&") %]Go[% endcall %]',
            "{{u}}& Go",
        ),
        (
            '[% for k, v in {"a": 1, "b": 2}.items() if v is odd %][[ k ~ v ]][% endfor %]',
            "a1",
        ),
        ('[% for x in "ab" %][[ loop.index ]][[ loop.cycle("o", "e") ]][% endfor %]', "1o2e"),
        (
            '[[ ["b", "a"]|sort|map("upper")|join("-") ]] [[ "%03d"|format(7) ]] [[ nobody|default("x") ]]',
            "A-B 007 x",
        ),
        ('[[ [{"a": 1}, {"a": 0}]|selectattr("a")|list|length ]] [[ "a b".split()[1:][0] ]]', "1 b"),
        ("[% for x in [1, 2, 3]|batch(2) %][[ x|sum ]][% endfor %] [[ dict(a=1)|tojson ]]", '33 {"a": 1}'),
        ('[% set c = cycler("a", "b") %][[ c.next() ]][[ c.next() ]]', "ab"),
        ('[% filter upper %]a[% endfilter %][% set x %]b[% endset %][[ x ]][[ "<"|e ]]', "Ab&lt;"),
        ('[% include "gone" ignore missing %][% include ["gone", "parts/p.html"] %]', "en"),
        (
            '[% from "parts/m.html" import m %][% import "parts/m.html" as all %][[ m() ]][[ all.m() ]]',
            "enen",
        ),
        ('[% extends "parts/l.html" %][% block b %][[ super() ]]2[% endblock %]', "12"),
        (
            '[% extends "parts/l.html" %]<!-- a\nnote -->[% set x %]2[% endset %]'
            "[% macro m() %]3[% endmacro %]\n"
            "[% if x %] [% block b %][[ x ]][[ m() ]][% endblock %][% endif %]",
            "23",
        ),
    ],
)
def test_jinja_works_and_leaves_provider_tags_alone(workspace, source, expected):
    workspace.write({"parts/p.html": "[[ lang ]]\n", "parts/l.html": "[% block b %]1[% endblock %]"})
    workspace.write({"parts/m.html": "[% macro m() %][[ lang ]][% endmacro %]"})
    assert built(workspace, source) == expected


@pytest.mark.parametrize(
    ("source", "line", "cause"),
    [
        ("\n[[ nobody ]]", 2, '"nobody" is not defined'),
        ("\n\n[% if %]", 3, "expected an expression"),
        ('\n[% include "gone.html" %]', 2, 'there is no file "gone.html"'),
        ("[[ 1 / 0 ]]", 1, "division by zero"),
        ('[[ "{{name}}"|upper ]]', 1, "would change the tag {{name}}"),
        ("[% macro m() %][% endmacro %]\n[[ m ]]", 2, "to call it, add ()"),
        ("[[ [1]|random ]]", 1, "no filter named 'random'"),
        ("Order [#{{id}}] [# note #]", 1, "starts a comment"),
        ("\nTicket [#{{id}}#]", 2, "starts a comment"),
        ('{"a": [[1]]}', 1, "[[1]] is read as a build tag"),
        ('{"a": [["b"]]}', 1, "is read as a build tag"),
        (page("") + "{{if a}}", 3, "outside every block"),
        (page("") + "<!-- a -->\n<p>Terms apply.</p>", 4, "outside every block, so the layout would drop it"),
        (page("") + "[% trans %]Terms apply.[% endtrans %]", 3, "outside every block"),
        (page("") + '[% if lang == "de" %][% else %]\n<hr>[% endif %]', 4, "outside every block"),
        (page("") + "<!--[if mso]>a<![endif]-->", 3, "outside every block"),
        (page("") + '[% include "layouts/base.html" %]', 3, "it would come before the layout"),
        (page("").replace("body", "bdoy"), 2, 'no block "bdoy"'),
        ('[[ "\\0" ]]', 1, "cannot hold"),
        ("[[ lang.__class__ ]]", 1, "unsafe"),
        ('[[ "{0:9}".format(1) ]]', 1, "unsafe"),
        ('[[ "a".ljust(9) ]]', 1, "unsafe"),
    ],
)
def test_a_fault_is_reported_at_its_line(workspace, source, line, cause):
    workspace.write({"layouts/base.html": LAYOUT})
    finding = failure(workspace, source)
    assert (finding["path"], finding["line"]) == ("templates/a/source.html", line)
    assert cause in finding["message"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (LOOP * 3 + "[% endfor %]" * 3, "too much work"),
        (LOOP + "[% for j in range(99999) if false %][% endfor %][% endfor %]", "too much work"),
        ("[% macro m(n) %][[ m(n - 1) ~ m(n - 1) if n ]][% endmacro %][[ m(40) ]]", "too much work"),
        ("[% macro m() %][[ m() ]][% endmacro %][[ m() ]]", "never ends"),
        ('[% include "templates/a/source.html" %]', "never ends"),
        ('[% extends "templates/a/source.html" %]', "never ends"),
        ("[% for i in range(10 ** 9) %][% endfor %]", "more than 100,000 numbers"),
        ("[[ 9 ** (9 ** 9) ]]", "too large"),
        ('[[ "a" * 10 ** 10 ]]', "characters"),
        ('[[ "a"|center(10 ** 10) ]]', "characters"),
        ('[[ "%9999999999d" % 1 ]]', "characters"),
        ('[[ ("a" * 99999)|replace("a", "a" * 99999) ]]', "characters"),
        ('[[ ("a" * 4000000)|wordwrap(1) ]]', "too much work"),
        ('[[ ("a" * 4000000).strip("b" * 1000000 ~ "a") ]]', "too much work"),
        (LOOP + "x" * 1000 + "[% endfor %]", "characters"),
        (DOUBLE % ('"a"', "n.s ~ n.s"), "too much work"),
        (DOUBLE % ("[1]", "[n.s, n.s]"), "too much work"),
        (DOUBLE % ("3", "n.s * n.s"), "too large"),
        ("[[ " + "(" * 5000 + "1" + ")" * 5000 + " ]]", "nested too deeply"),
        ("[##]" * 20_001, "build tags"),
    ],
    ids=lambda value: value[:40],
)
def test_a_source_cannot_run_or_grow_without_bound(workspace, source, cause):
    assert cause in failure(workspace, source)["message"]


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("../secret.html", "outside the repository"),
        ("OUTSIDE", "outside the repository"),
        ("out.html", "leaves the repository"),
        ("up/secret.html", "leaves the repository"),
        (".git/config", ".git"),
        ("templates/../.GIT/config", ".git"),
        ("git.html", "leaves the repository"),
        (".env", "hidden"),
        (".keys/main", "hidden"),
        ("env.html", "hidden"),
        ("http://127.0.0.1/a.html", "not a file of the repository"),
        ("templates/b/content.html", "is itself built"),
    ],
)
def test_a_source_reads_only_plain_files_of_the_repository(repo, tmp_path, path, cause):
    repo.write(
        dict.fromkeys(["../secret.html", ".env", ".keys/main", "templates/b/content.html"], "s3cret\n")
    )
    add_source(repo, "b", "s3cret")
    links = {"out.html": "../secret.html", "up": "..", "git.html": ".git/config", "env.html": ".env"}
    for link, destination in links.items():
        (repo.path / link).symlink_to(destination)
    path = path.replace("OUTSIDE", str(tmp_path / "secret.html"))
    add_source(repo, "a", f'[% include "{path}" %]')
    mjml = f'<mjml><mj-body><mj-include type="html" path="{path}" /></mj-body></mjml>'
    add_source(repo, "c", mjml, "source.mjml")
    in_jinja, in_mjml = build(repo, code=1)["findings"]
    assert (in_jinja["path"], in_mjml["path"]) == ("templates/a/source.html", "templates/c/source.mjml")
    assert cause in in_jinja["message"]
    assert not list(repo.path.glob("templates/[ac]/content.html"))


def test_a_project_in_a_subfolder_may_use_a_layout_beside_it(repo):
    repo.write({"layouts/base.html": LAYOUT, "emails/proofpost.toml": ""})
    repo.write({"emails/snippets/a/source.html": page("Hi").replace("layouts/", "../layouts/")})
    repo.run("build")
    assert "Hi\n<p>Bye</p>" in repo.read("emails/snippets/a/content.html")


def test_a_style_sheet_on_the_network_is_not_fetched(workspace):
    source = '<link rel="stylesheet" href="URL/a.css"><style>@import "URL/b.css";</style><p>Hi</p>'
    workspace.write({"proofpost.toml": "[build]\ninline_css = true\n"})
    with Sandbox() as server:
        source = source.replace("URL", server.origin)
        assert (built(workspace, source), list(server.exchanges)) == (source, [])


def test_a_finding_after_an_index_by_length_points_at_the_source(workspace):
    built(workspace, "<p>{{a[#a]}}\n{{b c}}</p>[# note #]")
    assert [(found["path"], found["line"]) for found in workspace.findings()] == [
        ("templates/a/source.html", 2)
    ]
