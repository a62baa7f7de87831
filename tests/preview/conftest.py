import shutil
import threading
from contextlib import ExitStack

import pytest

from proofpost.preview.changed_emails import find_base
from proofpost.preview.server import open_server
from proofpost.preview.watch import Watcher
from proofpost.providers.target_items import load_project

_OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]


@pytest.fixture
def project(repo):
    """Two templates in a commit. One uses a snippet."""
    html = '<h1>Hello {{name}}</h1>\n{{render_snippet("footer")}}\n'
    repo.template("welcome", html, subject="Hi {{name}}", **{"from": "Shop <shop@example.com>"})
    repo.template("receipt", "<p>Paid</p>")
    repo.snippet("footer", "<p>See you on Monday</p>")
    repo.write(
        {
            "templates/welcome/content.txt": "Plain {{name}}",
            "templates/welcome/samples/default.json": {"name": "Ada"},
            "templates/welcome/samples/other.json": {"name": "Grace"},
        }
    )
    repo.commit()
    return repo


@pytest.fixture
def built(repo):
    """A commit with a plain template, and one that is built from a layout in two languages."""
    source = "[% block body %]<h1>[% trans %]Hello {{name}}[% endtrans %]</h1>[% endblock %]"
    repo.template("plain")
    repo.template("welcome", None, subject="Hi")
    repo.write(
        {
            "proofpost.toml": '[build]\nlocales = ["de"]\n',
            "layouts/base.html": "[% block body %][% endblock %]<p>Footer</p>",
            "locales/de.po": 'msgid "Hi"\nmsgstr "Servus"\n\n'
            'msgid "Hello {{name}}"\nmsgstr "Hallo {{name}}"\n',
            "templates/welcome/source.html": '[% extends "layouts/base.html" %]\n' + source,
            "templates/welcome/samples/default.json": {"name": "Ada"},
            "templates/welcome/samples/other.json": {"name": "Grace"},
        }
    )
    repo.run("build")
    repo.commit()
    return repo


@pytest.fixture
def serve():
    """Starts the preview of a workspace, and gives its address."""
    with ExitStack() as stack:

        def start(workspace, since=None):
            project = load_project(workspace.path)
            server = stack.enter_context(
                open_server(Watcher(project, since and find_base(project, since)), 0)
            )
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            return f"http://127.0.0.1:{server.port}/"

        yield start


# Not for the whole session: while Playwright runs, its event loop belongs to this thread.
@pytest.fixture(scope="module")
def browser():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=executable, args=_OFFLINE)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A page that reaches only loopback and files, and fails the test on an error in its scripts."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:")), lambda route: route.abort())
    opened, errors = context.new_page(), []
    opened.on("pageerror", lambda error: errors.append(error))
    yield opened
    context.close()
    assert errors == []
