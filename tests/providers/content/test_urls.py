"""Addresses with a doubled, malformed or missing scheme."""

import pytest

from tests.providers.kit.support import CONFIG

RULE = "malformed-url"
URL = {"url": "https://example.com/r"}
MALFORMED = [
    *("https://https://example.com", "http://https://example.com", "https://http//example.com"),
    *("https://https%3A%2F%2Fexample.com", "https://mailto:a@example.com", "mailto:mailto:a@example.com"),
    *("https//example.com", "https:/example.com", "https:example.com", "https:///example.com"),
    *("htps://example.com", "ttps://example.com", "hhttps://example.com", "httpss://example.com"),
    *("https;//example.com", "https::/example.com", "https:\\\\example.com", "HTTP//example.com"),
    *("https://www.https://example.com", "https://example.comhttps://example.com/a"),
    "https://example.com/https://example.com/a",
]
ONLY_AS_TARGETS = [
    "www.example.com",
    "example.com/a",
    "//example.com/a",
    "a@example.com",
    "https:// example.com",
    "://example.com",
    "mailto//a@example.com",
    "example.shop",
    "%20https://example.com",
    "“https://example.com”",
]
SOUND = """<a href="https://example.com/?next=https://example.org/&b=http%3A%2F%2Fexample.org">a</a>
<a href="https://web.archive.org/web/2020/https://example.com">www.example.com</a> <a href="#top">a</a>
<a href="https://proxy.example/https://example.com">a</a>
<a href="mailto:a@example.com">a</a> <a href="tel:+15550100">a</a> <a href="myapp://open">a</a>
<img src="cid:logo@example.com"><img src="logo@2x.png"><img src="data:image/png;base64,AAps//AA">
<a href="/orders">a</a> <a href="ftp://example.com">Addresses start with https:// or http://.</a>
<!DOCTYPE html PUBLIC "-//W3C//DTD XHTML 1.0//EN"> <!-- <a href="www.example.com"> --> HTTP/2, http: a
"""


def test_written_links(each_line):
    each_line([f'<a href="{address}">a</a>' for address in (*MALFORMED, *ONLY_AS_TARGETS)], 10, RULE)


def test_other_places_in_html(write_html):
    html = "<IMG SRC='www.example.com/a.png'>\n<p style=\"background:url(htps://example.com/a)\">\nSee http://http://a.example"
    assert write_html(html).places() == [(1, 11, RULE), (2, 26, RULE), (3, 5, RULE)]


def test_text_and_headers(workspace):
    workspace.template("a", headers={"List-Help": "<https://https://example.com>"})
    workspace.write({"templates/a/content.txt": "\n".join(f"See {address}" for address in MALFORMED)})
    assert workspace.places() == [*((line + 1, 5, RULE) for line in range(len(MALFORMED))), (5, 20, RULE)]


def test_look_alikes(write_html):
    assert write_html(SOUND).places() == []


@pytest.mark.parametrize(
    ("address", "data", "column"),
    [
        ("{{url}}", {"url": "www.example.com/r"}, 10),
        ("{{url}}", {"url": "/reset"}, 10),
        ("{{url}}", {"url": "htps://example.com"}, 10),
        ("{{url}}/a", {"url": "example.com"}, 10),
        ("{{a}}{{url}}", {"a": "https://", **URL}, 15),
        ("mailto:{{url}}", {"url": "mailto:a@example.com"}, 17),
    ],
)
def test_a_rendered_address_is_reported_once_at_its_tag(write_html, address, data, column):
    html = f'<a href="{{{{good}}}}">a</a>\n<a href="{address}">a</a>'
    sample = {"good": "https://example.com", **data}
    assert write_html(html, sample, sample).places() == [(2, column, RULE)]


def test_sound_rendered_addresses(write_html):
    html = '<a href="{{url}}">a</a><a href="https://{{host}}/a?b={{url}}">{{host}}</a><a href="{{none}}/a">'
    assert write_html(html, {"host": "example.com", "none": "", **URL}).places() == []


@pytest.mark.parametrize(
    ("config", "tag", "column", "rule"),
    [("", "{{{url}}}", 17, RULE), ("", "{{url}}", 19, "escaped-markup"), (CONFIG, "{{ url }}", 17, RULE)],
)
def test_the_hint_for_a_doubled_scheme_mends_the_link(workspace, config, tag, column, rule):
    workspace.write({"proofpost.toml": config or None, "snippets/a/samples/s.json": URL})
    workspace.snippet("a", f'<a href="http://{tag}">a</a>')
    [found] = workspace.findings()
    assert (found["line"], found["column"], found["rule"]) == (1, column, rule)
    assert 'Remove the "http://" before it.' in found["hint"]
    workspace.snippet("a", f'<a href="{tag}">a</a>')
    assert workspace.places() == []


def test_a_snippets_address_is_the_templates_fault_only_through_its_data(workspace):
    workspace.template("a", '{{render_snippet("s")}}\n{{render_snippet("t")}}')
    workspace.snippet("s", '<a href="www.example.com">a</a>')
    workspace.snippet("t", '<a href="https://{{{url}}}">a</a>')
    workspace.write({"templates/a/samples/s.json": URL})
    assert workspace.places() == [(1, 10, RULE), (2, 1, RULE)]


def test_one_finding_for_a_link_beside_the_html_group(workspace):
    addresses = ["www.example.com", "https//example.com", "*%7CUNSUB%7C*", "%UNSUBSCRIBE%", "%7B%7Ba%7D%7D"]
    workspace.write({"proofpost.toml": '[lint]\nselect = ["html"]\n'})
    workspace.snippet("a", "\n".join(f'<a href="{address}">a</a>' for address in addresses))
    assert [place[:2] for place in workspace.places()] == [(line, 10) for line in range(1, 6)]


@pytest.mark.parametrize("sample", [None, {"unsubscribe_url": "https://example.com/u"}])
def test_a_scheme_before_one_of_kits_own_addresses(workspace, sample):
    workspace.write({"proofpost.toml": CONFIG, "snippets/a/samples/s.json": sample})
    link = '<a href="%s{{ unsubscribe_url }}">a</a>'
    workspace.snippet(
        "a", f"{link % 'http://'}\n{link % ''}<!-- https://{{{{ subscriber_preferences_url }}}} -->"
    )
    [found] = workspace.findings()
    assert (found["line"], found["column"], found["rule"]) == (1, 17, RULE)
    assert 'Remove the "http://" before it.' in found["hint"]
