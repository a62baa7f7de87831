"""Tests that whole emails, generated and real, keep their tags, words and looks."""

import html
import json
import random
import re
import shutil

import pytest

from proofpost.building.html.problems import TransformError
from tests.building.html.support import KIT, SPARKPOST, rendered, run, tags_of, without_styles

LANGUAGES = {
    SPARKPOST: ("{{if %s}}", "{{else}}", "{{end}}", "{{each rows}}", "{{end}}", '{{name or "<x>"}}'),
    KIT: ("{%% if %s %%}", "{% else %}", "{% endif %}", "{% for r in rows %}", "{% endfor %}", "{{ name }}"),
}
SHEET = """<style>p, td { color: red; margin: 0 } .k { color: blue; font-family: "A B" }
li:first-child, p + p { margin-top: 3px } .k b { color: green !important }
@media (max-width: 400px) { td { color: gray !important } }</style>"""
SAMPLES = [
    {"a": a, "b": b, "rows": rows, "name": "Ada"}
    for a, b, rows in [(True, True, [1, 2]), (True, False, []), (False, True, [1]), (False, False, [1, 2, 3])]
]


def generated(chance, provider):
    when, otherwise, end, loop, end_loop, value = LANGUAGES[provider]

    def block(make):
        condition = when % chance.choice("ab")
        return chance.choice(
            [
                make,
                lambda: condition + make() + end,
                lambda: condition + make() + otherwise + make() + end,
                lambda: loop + make() + end_loop,
            ]
        )()

    def content(depth):
        def inner():
            return content(depth - 1)

        def piece():
            words = [f" w{chance.randrange(99)} ", f" {value} ", "\n", " &amp; ", "<br>", "<!-- c -->"]
            classes = chance.choice(["", ' class="k"', f' class="{when % "a"}k{end}"', ' style="top:0"'])
            elements = [
                lambda: f"<div{classes}>{inner()}</div>",
                lambda: f"<p{classes}>{chance.choice(words)}<b> b </b></p>",
                lambda: "<ul>" + block(lambda: f"<li{classes}>{inner()}</li>") + "</ul>",
                lambda: (
                    "<table>"
                    + block(lambda: f"<tr><td{classes}>{inner()}</td><td> c </td></tr>")
                    + "</table>"
                ),
            ]
            return chance.choice(elements)() if depth and chance.random() < 0.6 else chance.choice(words)

        return "".join(block(piece) for _ in range(chance.randint(1, 2)))

    return SHEET + content(3)


def words(page):
    return html.unescape(re.sub(r"(?s)<style.*?</style>|<!--.*?-->|<[^>]*>", " ", page)).split()


@pytest.mark.parametrize("provider", [SPARKPOST, KIT])
def test_generated_emails_keep_their_tags_and_words(provider):
    for seed in range(60):
        source = generated(random.Random(seed), provider)
        made = run(source, provider, inline_css=True, text=True)
        assert tags_of(made.html, provider) == tags_of(source, provider), seed
        assert without_styles(made.html) == without_styles(source), seed
        for data in SAMPLES:
            expected = words(rendered(source, data, "html", provider))
            assert words(rendered(made.html, data, "html", provider)) == expected, seed
            text = rendered(made.text, data, "text", provider)
            assert [word for word in text.split() if word != "-"] == expected, seed


def test_broken_html_gives_a_result_or_an_error_with_a_place():
    pieces = [
        "<p",
        "<a href=",
        "<li>",
        "<ol>",
        "<td>",
        "</td>",
        "<tr>",
        "</tr>",
        "</a>",
        "<pre>",
        ">",
        '"',
        " ",
        "a",
    ]
    pieces += [
        " style=",
        " class=",
        " hidden",
        "<style>",
        "</style>",
        "p{top:0}",
        "<!--",
        "-->",
        "{",
        "}",
        "&#",
        "\n",
    ]
    pieces += ["{{if a}}", "{{else}}", "{{end}}", "{{each b}}", "{{c}}", "{{{d}}}", "<img alt="]
    chance = random.Random(1)
    for _ in range(1500):
        source = SHEET + "".join(chance.choices(pieces, k=14))
        try:
            made = run(source, inline_css=True, text=True)
        except TransformError as error:
            assert 0 <= error.problems[0].start <= len(source)
        else:
            assert tags_of(made.html) == tags_of(source), source


def test_the_corpus_keeps_its_tags_and_words(test_data, workspace):
    files = sorted(test_data.glob("corpus/sparkpost/*/*.html"))
    config = '[targets.production]\nprovider = "sparkpost"\n[build]\ninline_css = true\ntext = true\n'
    workspace.write({"proofpost.toml": config})
    for number, file in enumerate(files):
        workspace.template(f"t{number}", None)
        workspace.write({f"templates/t{number}/source.html": file.read_bytes()})
    workspace.run("build")
    assert len(files) > 40
    for number, file in enumerate(files):
        source, page = (
            file.read_text(encoding="utf-8-sig"),
            workspace.read(f"templates/t{number}/content.html"),
        )
        assert tags_of(page) == tags_of(source), file
        assert without_styles(page).strip() == without_styles(source).strip(), file
        if (sample := file.with_suffix(".data.json")).exists():
            data = json.loads(sample.read_text(encoding="utf-8"))
            data = data.get("substitution_data", data)
            assert words(rendered(page, data)) == words(rendered(source, data)), file
            text = rendered(workspace.read(f"templates/t{number}/content.txt"), data, "text")
            assert len(set(text.split()) & set(words(rendered(source, data)))) > 10, file
    assert [found for found in workspace.findings() if found["severity"] == "error"] == []


LOOKS = """() => [...document.body.querySelectorAll("*")].map(element => {
    const style = getComputedStyle(element), box = element.getBoundingClientRect();
    return [box.x, box.y, box.width, box.height, style.color, style.backgroundColor, style.font].join();
})"""


def test_built_pages_look_the_same_in_a_browser():
    if (executable := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=executable, args=["--disable-background-networking"]
        )
        tab = browser.new_page()
        tab.route("**/*", lambda route: route.abort())
        sources = [generated(random.Random(seed), SPARKPOST) for seed in range(12)]
        pages = [(source, run(source, inline_css=True).html) for source in sources]
        assert sum(source != built for source, built in pages) > 6
        for width in (800, 375):
            tab.set_viewport_size({"width": width, "height": 600})
            for seed, versions in enumerate(pages):
                looks = []
                for version in versions:
                    tab.set_content("<!doctype html>" + rendered(version, SAMPLES[seed % len(SAMPLES)]))
                    looks.append(tab.evaluate(LOOKS))
                assert looks[0] == looks[1], (seed, width)
        browser.close()
