"""What each provider says that an item reads, and fails without."""

import pytest

from proofpost.model.conditions import path_name
from proofpost.model.version import Key
from proofpost.providers.target_items import items_by_target, load_project


def data_use(workspace, key=("template", "welcome")):
    (items,) = items_by_target(load_project(workspace.path))
    return items.data_use(items.load(Key(*key)))


def needs(workspace, html):
    """Each needed value once, with "?" if it is needed only in some cases."""
    workspace.template("welcome", html)
    return list(dict.fromkeys(need.name + "?" * bool(need.when) for need in data_use(workspace).needs))


@pytest.mark.parametrize(
    ("html", "expected"),
    [
        ("{{name}} {{{raw}}} {{a or 'b'}} {{if c}}{{end}} {{each d}}{{end}} {{empty(e)}} {{f == 1}}", []),
        ("{{order.total}}", ["order"]),
        ("{{order.total or 0}}", ["order"]),
        ("{{a.b['c'].d}}", ["a", "a.b", "a.b.c"]),
        ("{{if order}}{{order.total}}{{end}} {{order and order.total}}", []),
        ("{{if order != null}}{{order.total}}{{end}} {{not order or order.total}}", []),
        ("{{if not order}}none{{else}}{{order.total}}{{end}}", []),
        ("{{if not empty(order)}}{{order.total}}{{end}}", []),
        ("{{if order}}{{else}}{{order.total}}{{end}}", ["order?"]),
        ("{{if vip}}{{order.total}}{{end}}", ["order?"]),
        ("{{if order or vip}}{{order.total}}{{end}}", ["order?"]),
        ("{{if order}}{{end}}{{order.total}}", ["order"]),
        ("{{if false}}{{order.total}}{{end}}", []),
        ("{{if n == 1}}{{if n > 2}}{{order.total}}{{end}}{{end}}", []),
        ("{{a + 1}} {{-b}} {{#c}} {{d > 1}} {{(e or 0) + 1}}", ["a", "b", "c", "d"]),
        ("{{(a and b) + 1}}", ["a", "b?"]),
        ("{{address.name}} {{#email}} {{#address.email}}", []),
        ("{{address.zip + 1}}", ["address", "address.zip"]),
        ("{{each rows}}{{loop_var.a.b}}{{end}}", ["rows[]?", "rows[].a?"]),
        ("{{each rows}}{{rows[loop_index].a.b}}{{end}}", ["rows[]?", "rows[].a?"]),
        ("{{each rows}}{{each tags}}{{#loop_vars.rows.a}}{{end}}{{end}}", ["rows[]?", "rows[].a?"]),
        ("{{rows[1].a}}", ["rows", "rows[1]"]),
        ("{{if not empty(rows)}}{{rows[1]}}{{end}} {{if rows and #rows > 1}}{{rows[2].a}}{{end}}", []),
        ("{{if not empty(rows)}}{{rows[1].a}}{{rows[#rows].a}}{{end}}", []),
        ("{{prices[code]}}", ["prices"]),
        ("{{prices[code].net}}", ["code", "prices", "prices[code]"]),
        ("{{if prices and prices[code]}}{{prices[code].net}}{{end}}", []),
        ("{{render_snippet(name)}}", ["name"]),
    ],
)
def test_what_a_text_fails_without(workspace, html, expected):
    assert needs(workspace, html) == expected


def test_a_very_long_path_is_followed_only_so_far(workspace):
    assert len(needs(workspace, "{{a" + ".a" * 500 + "}}")) == 20


def test_every_part_and_header_counts(workspace):
    workspace.template("welcome", "{{a.x}}", subject="{{b.x}}", headers={"X-Order": "{{c.x}}"})
    workspace.write({"templates/welcome/content.txt": "Hello\n{{d.x}}"})
    places = {need.name: (need.place.path[18:], need.place.line) for need in data_use(workspace).needs}
    assert places == {
        "a": ("content.html", 1),
        "b": ("template.json", 2),
        "c": ("template.json", 5),
        "d": ("content.txt", 2),
    }


def test_a_snippet_counts_at_each_use(workspace):
    workspace.snippet("total", "{{order.total}}")
    workspace.snippet("row", "{{#loop_var.name}}")
    guarded = '{{if order}}{{render_snippet("total")}}{{end}}'
    assert needs(workspace, guarded) == []
    assert needs(workspace, guarded + '{{render_snippet("total")}}') == ["order"]
    assert needs(workspace, '{{render_snippet(order and "total" or "row")}}') == []
    assert needs(workspace, '{{each rows}}{{render_snippet("row")}}{{end}}') == ["rows[]?", "rows[].name?"]
    assert needs(workspace, "{{render_snippet(name)}}") == ["name", "order?"]


def test_what_could_not_be_read_is_named(workspace):
    workspace.template("welcome", '{{render_snippet("broken")}}{{render_snippet("other")}}')
    workspace.snippet("broken", "{{if a}}")
    use = data_use(workspace)
    assert [fault.path for fault in use.faults] == ["snippets/broken/content.html"]
    assert use.absent_snippets == {"other"}


def test_kit_has_variables_and_needs_none(workspace):
    text = """{{ subscriber.first_name | default: "you" }} {% assign who = subscriber %}{{ who["city"] }}
        {% for line in order.lines %}{{ line.price | times: 2 }}{{ forloop.index }}{% endfor %}{{ line }}
        {% capture own %}x{% endcapture %}{{ own.a }}{{ snippet.footer }}{% if notes.size > 1 %}{% endif %}"""
    workspace.write(
        {
            "proofpost.toml": '[targets.news]\nprovider = "kit"',
            "snippets/hello/content.txt": text,
            "snippets/footer/content.txt": "{{ unsubscribe_url }}",
        }
    )
    use = data_use(workspace, ("snippet", "hello"))
    assert {path_name(path): sorted(uses) for path, uses in use.reads.items()} == {
        "subscriber": [],
        "subscriber.first_name": [],
        "subscriber.city": ["scalar"],
        "order": [],
        "order.lines": ["array"],
        "order.lines[]": [],
        "order.lines[].price": ["number"],
        "line": ["scalar"],
        "notes": ["sized"],
        "unsubscribe_url": ["scalar"],
    }
    assert use.needs == ()
