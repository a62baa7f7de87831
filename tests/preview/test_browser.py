import shutil

import pytest

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=20_000)

SCRIPTED = """<p id="state">inert</p>
<script>document.getElementById("state").textContent = top.document.title = "ran"</script>
<img src="data:," onerror="document.getElementById('state').textContent = top.document.title = 'ran'">
<meta http-equiv="refresh" content="0; url=about:blank">
<a href="javascript:void(top.document.title = 'ran')" target="_top">Open</a>"""


def email(page, title="Email"):
    return page.frame_locator(f'iframe[title="{title}"]')


def open_item(page, url, name="templates/welcome"):
    page.goto(f"{url}#item={name}")


def export(project, *flags):
    project.run("preview", "--export", "../site", *flags)
    return (project.path.parent / "site/index.html").as_uri()


def test_picking_a_sample_and_a_view(project, serve, page):
    open_item(page, serve(project))
    expect(email(page).locator("h1")).to_have_text("Hello Ada")
    expect(page.locator(".sender")).to_have_text("Shopshop@example.com")
    page.get_by_label("Sample").select_option("other")
    expect(email(page).locator("h1")).to_have_text("Hello Grace")
    expect(page.locator("h1")).to_have_text("Hi Grace")
    page.get_by_role("button", name="Text", exact=True).click()
    page.reload()
    expect(page.locator(".plain")).to_have_text("Plain Grace")


def test_edited_data_renders_and_is_never_saved(project, serve, page):
    open_item(page, serve(project))
    data = page.get_by_role("textbox", name="Data")
    expect(page.locator("h1")).to_have_text("Hi Ada")
    data.fill('{"name": "Edsger"}')
    expect(email(page).locator("h1")).to_have_text("Hello Edsger")
    data.fill('{"name": ')
    expect(page.locator("#data-note")).to_contain_text("Line 1")
    expect(email(page).locator("h1")).to_have_text("Hello Edsger")
    page.get_by_role("button", name="Reset").click()
    expect(email(page).locator("h1")).to_have_text("Hello Ada")
    assert project.git("status", "--porcelain") == ""


def test_a_save_reloads_and_keeps_the_scroll_position(project, serve, page):
    project.snippet("footer", '<p style="height: 3000px">Long</p>')
    open_item(page, serve(project))
    expect(page.locator(".caption")).to_contain_text("px")
    page.locator("#stage").evaluate("stage => { stage.scrollTop = 700 }")
    project.snippet("footer", '<p style="height: 3000px">Saved</p>')
    expect(email(page).locator("p")).to_have_text("Saved")
    expect(page.locator(".caption")).to_contain_text("px")
    assert page.locator("#stage").evaluate("stage => stage.scrollTop") == 700


def test_an_error_shows_in_place_and_at_its_line(project, serve, page):
    open_item(page, serve(project))
    expect(email(page).locator("h1")).to_be_visible()
    project.write({"templates/welcome/content.html": "<p>One</p>\n{{if name}}\n"})
    expect(page.locator(".failure")).to_contain_text("syntax-error")
    expect(page.locator(".row[aria-current] .status")).to_have_attribute("aria-label", "1 error")
    page.locator(".failure").get_by_role("link", name="content.html:2:1").click()
    expect(page.locator('.line[data-line="2"] + .finding')).to_contain_text("syntax-error")
    project.write({"templates/welcome/content.html": "<p>Mended</p>"})
    expect(page.locator(".listing")).to_have_text("<p>Mended</p>")


def replace_in(workspace, path, old, new):
    workspace.write({path: workspace.read(path).replace(old, new)})


def test_it_follows_a_layout_a_catalogue_and_a_source_and_writes_nothing(built, serve, page):
    open_item(page, serve(built), "templates/welcome-de")
    expect(email(page).locator("h1")).to_have_text("Hallo Ada")
    expect(page.locator(".remark")).to_have_count(0)
    replace_in(built, "layouts/base.html", "Footer", "Saved")
    expect(email(page).locator("p")).to_have_text("Saved")
    expect(page.locator(".remark")).to_contain_text("Run `proofpost build`")
    replace_in(built, "locales/de.po", "Hallo", "Moin")
    expect(email(page).locator("h1")).to_have_text("Moin Ada")
    replace_in(built, "templates/welcome/source.html", "Hello", "Howdy")
    expect(email(page).locator("h1")).to_have_text("Howdy Ada")
    expect(page.locator("#findings .rule")).to_have_text(["missing-translation"])
    saved = ["layouts/base.html", "locales/de.po", "templates/welcome/source.html"]
    assert built.git("status", "--porcelain").split()[1::2] == saved
    assert "Howdy" not in built.read("locales/de.po")


def test_a_build_error_shows_in_place_until_it_is_mended(built, serve, page):
    open_item(page, serve(built))
    expect(email(page).locator("h1")).to_have_text("Hello Ada")
    replace_in(built, "layouts/base.html", "<p>Footer</p>", '\n[% include "parts/end.html" %]')
    expect(page.locator(".failure")).to_contain_text("parts/end.html")
    expect(page.locator(".row[aria-current] .status")).to_have_attribute("aria-label", "1 error")
    page.locator(".failure").get_by_role("link", name="base.html:2").click()
    expect(page.locator('.line[data-line="2"] + .finding')).to_contain_text("parts/end.html")
    page.get_by_role("button", name="HTML", exact=True).click()
    built.write({"parts/end.html": "<p>Mended</p>"})
    expect(email(page).locator("p")).to_have_text("Mended")


def test_switching_language_keeps_the_sample_and_typed_data(built, serve, page):
    open_item(page, serve(built))
    page.get_by_label("Sample").select_option("other")
    page.get_by_label("Language").select_option(label="de")
    expect(email(page).locator("h1")).to_have_text("Hallo Grace")
    expect(page.locator("h1")).to_have_text("Servus")
    page.get_by_role("textbox", name="Data").fill('{"name": "Edsger"}')
    expect(email(page).locator("h1")).to_have_text("Hallo Edsger")
    page.locator("#stage").press("l")
    expect(email(page).locator("h1")).to_have_text("Hello Edsger")
    page.get_by_role("link", name="plain").click()
    expect(page.get_by_label("Language")).to_be_hidden()


def test_an_export_switches_language(built, page):
    open_item(page, export(built))
    page.get_by_label("Language").select_option(label="de")
    expect(email(page).locator("h1")).to_have_text("Hallo Ada")
    page.get_by_role("button", name="Source", exact=True).click()
    page.get_by_role("link", name="locales/de.po").click()
    expect(page.locator(".listing")).to_contain_text('msgstr "Servus"')


def test_it_survives_a_broken_configuration_and_a_deleted_item(project, serve, page):
    open_item(page, serve(project))
    expect(email(page).locator("h1")).to_be_visible()
    project.write({"proofpost.toml": "[targets"})
    expect(page.get_by_role("alert")).to_contain_text("not valid TOML")
    project.write({"proofpost.toml": "format = 1"})
    expect(page.locator("#problem")).to_be_hidden()
    shutil.rmtree(project.path / "templates/welcome")
    expect(page.locator("#stage")).to_contain_text("templates/welcome is not here")
    page.get_by_role("link", name="receipt").click()
    expect(email(page).locator("p")).to_have_text("Paid")


def test_the_keyboard_alone_is_enough(project, serve, page):
    page.goto(serve(project))
    expect(email(page).locator("p")).to_have_text("Paid")
    page.keyboard.press("j")
    expect(page.locator("h1")).to_have_text("Hi Ada")
    page.keyboard.type("sv")
    expect(page.locator(".plain")).to_have_text("Plain Grace")
    page.keyboard.type("/foot")
    expect(page.locator(".row .id")).to_have_text(["footer"])
    page.keyboard.press("Enter")
    expect(page.locator("#relations")).to_have_text("Used by1welcome")


def test_width_and_dark_mode_reach_the_emails_own_styles(project, serve, page):
    style = """p { color: #010101 } @media (max-width: 400px) { p { font-size: 9px } }
        @media (prefers-color-scheme: dark) { p { color: #020202 } }"""
    project.template("receipt", f"<style>{style}</style><p>Paid</p>")
    page.goto(serve(project))
    text = email(page).locator("p")
    expect(text).to_have_css("color", "rgb(1, 1, 1)")
    expect(text).to_have_css("font-size", "16px")
    page.get_by_label("Phone width").click()
    expect(text).to_have_css("font-size", "9px")
    page.get_by_label("Dark mode").click()
    expect(text).to_have_css("color", "rgb(2, 2, 2)")


def test_remote_images_can_be_blocked(project, serve, page):
    url = serve(project)
    project.template("receipt", f'<img src="{url}logo.svg" alt="Logo">')
    logo = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40"/>'
    page.route(f"{url}logo.svg", lambda route: route.fulfill(body=logo, content_type="image/svg+xml"))
    page.goto(url)
    expect(email(page).locator("img")).to_have_js_property("naturalWidth", 40)
    page.get_by_label("Load remote images").click()
    expect(email(page).locator("img")).to_have_js_property("complete", True)
    expect(email(page).locator("img")).to_have_js_property("naturalWidth", 0)


@pytest.mark.parametrize("exported", [False, True], ids=["served", "exported"])
def test_the_review_of_a_snippet_change(project, serve, page, exported):
    project.snippet("footer", "<p>See you on Friday</p>")
    page.goto(export(project, "--since", "HEAD") if exported else serve(project, "HEAD"))
    expect(page.locator(".row .id")).to_have_text(["welcome", "footer"])
    expect(email(page, "Before").locator("mark")).to_have_text(["Monday"])
    expect(email(page, "After").locator("mark")).to_have_text(["Friday"])
    expect(email(page, "After").locator("h1")).to_have_text("Hello Ada")
    before, after = (frame.bounding_box() for frame in page.locator("iframe").all())
    assert before["y"] == after["y"]
    assert before["x"] + before["width"] <= after["x"]
    page.get_by_role("button", name="Diff").click()
    expect(page.locator(".line.added")).to_have_text("<p>See you on Friday</p>")


@pytest.mark.parametrize("exported", [False, True], ids=["served", "exported"])
def test_no_script_runs_and_users_text_stays_text(project, serve, page, exported):
    subject = "</script><img src=x onerror=\"document.title='ran'\">"
    project.template("<b>odd & #1?", SCRIPTED, subject=subject)
    page.goto(export(project) if exported else serve(project))
    page.get_by_role("link", name="<b>odd & #1?").click()
    expect(page.locator("h1")).to_have_text(subject)
    expect(page.locator(".caption")).to_contain_text("px")
    email(page).get_by_text("Open").click()
    expect(page.locator("#toast")).to_contain_text("Links to javascript:")
    expect(email(page).locator("#state")).to_have_text("inert")
    assert page.title() == "<b>odd & #1? · proofpost"
    assert "allow-scripts" not in page.locator("iframe").get_attribute("sandbox")


def test_on_a_phone_the_list_is_a_drawer_and_nothing_overflows(project, serve, page):
    project.template("welcome", '<table width="700"><tr><td>Wide</td></tr></table>')
    page.set_viewport_size({"width": 375, "height": 700})
    page.goto(serve(project))
    page.get_by_label("List of items").click()
    page.get_by_role("link", name="welcome").click()
    expect(page.locator("#sidebar")).to_be_hidden()
    expect(page.locator(".caption")).to_contain_text("Needs 708 px on a screen of 375 px")
    assert page.evaluate("document.documentElement.scrollWidth") == 375
