"""A colleague at SparkPost's web editor, and the sandbox settings that sync must pass under."""

import json

import httpx

from proofpost.sandbox import SWITCHES
from tests.support import Workspace

SPARKPOST_SWITCHES = {name: switch for name, switch in SWITCHES.items() if switch.provider == "sparkpost"}


def profile(number):
    """Every switch at its nth value. Together, the profiles hold every value."""
    chosen = {name: switch.values[number % len(switch.values)] for name, switch in SPARKPOST_SWITCHES.items()}
    # With both of these, no published template could ever get a draft. test_drafts.py has that case.
    if number == 1:
        chosen["first-draft"] = "created"
    elif number == 4:
        chosen["first-draft"] = "404"
    return chosen


PROFILES = range(max(len(switch.values) for switch in SPARKPOST_SWITCHES.values()))


class Web:
    def __init__(self, sandbox, switches):
        self.sandbox = sandbox
        self.snippets = f"/api/{switches.get('snippet-prefix', 'labs')}/snippets"
        self._client = httpx.Client(
            base_url=sandbox.origin, headers={"Authorization": "web"}, trust_env=False, verify=False
        )

    def close(self):
        self._client.close()

    def call(self, method, path, body=None, subaccount=0, **query):
        headers = {"X-MSYS-SUBACCOUNT": str(subaccount), "X-Web": "1"}
        return self._client.request(method, path, json=body, params=query, headers=headers)

    def write(self, *arguments, **options):
        reply = self.call(*arguments, **options)
        assert reply.is_success, reply.text

    def get(self, name, draft=False, subaccount=0):
        reply = self.call("GET", f"/api/v1/templates/{name}", subaccount=subaccount, draft=str(draft).lower())
        return reply.json()["results"] if reply.is_success else None

    def html(self, name, draft=False):
        found = self.get(name, draft)
        return found and found["content"]["html"].replace("\r\n", "\n")

    def snippet(self, name):
        reply = self.call("GET", f"{self.snippets}/{name}")
        return reply.json()["results"] if reply.is_success else None

    def snippet_html(self, name):
        found = self.snippet(name)
        return found and found["content"]["html"].replace("\r\n", "\n")

    def ids(self):
        rows = self.call("GET", "/api/v1/templates").json()["results"]
        return sorted(row["id"] for row in rows if row["id"] != "my-first-email")

    def create(self, name, html="<p>From the web</p>", published=True, subaccount=0, **fields):
        content = {"from": "hello@example.com", "subject": "Hello", "html": html}
        body = {"id": name, "name": name, "content": content, "published": published, **fields}
        self.write("POST", "/api/v1/templates", body, subaccount=subaccount)

    def create_snippet(self, name, html="<p>From the web</p>", **fields):
        body = {"id": name, "content": {"html": html}, "shared_with_subaccounts": False, **fields}
        self.write("POST", self.snippets, body)

    def edit(self, template, *, publish=True, html=None, subject=None, **fields):
        """Save a draft and perhaps publish it, as the editor does."""
        draft = None if publish else self.get(template, draft=True)
        old = draft or self.get(template) or self.get(template, draft=True)
        content = {name: value for name, value in old["content"].items() if value}
        content.update({name: value for name, value in (("html", html), ("subject", subject)) if value})
        kept = {name: old[name] for name in ("name", "description", "options") if old.get(name)}
        body, path = (
            {"description": "", **kept, "content": content, **fields},
            f"/api/v1/templates/{template}",
        )
        if not self.call("PUT", path, body).is_success:
            self.write("PUT", path, body, update_published="true")
        elif publish:
            self.write("PUT", path, {"published": True})

    def edit_snippet(self, name, html):
        self.write("PUT", f"{self.snippets}/{name}", {"content": {"html": html}})

    def requests(self):
        """proofpost's requests since the last call of this or `writes`."""
        seen = [exchange for exchange in self.sandbox.exchanges if "X-Web" not in exchange.headers]
        self.sandbox.exchanges.clear()
        return seen

    def writes(self):
        return [(exchange.method, exchange.path) for exchange in self.requests() if exchange.is_write]


def document(workspace, *arguments, code=0):
    return json.loads(workspace.run(*arguments, "--format", "json", code=code).stdout)


def changes(workspace, *arguments, code=0):
    return [c for target in document(workspace, *arguments, code=code)["targets"] for c in target["changes"]]


def actions(workspace, *arguments, code=0):
    return [(change["id"], change["action"]) for change in changes(workspace, *arguments, code=code)]


def clone(origin, name, *options):
    origin.git("clone", "--quiet", *options, origin.path.as_uri(), str(origin.path.parent / name))
    return Workspace(origin.path.parent / name)


def publish(workspace, *arguments):
    workspace.commit()
    return workspace.run("sync", "--publish", *arguments)
