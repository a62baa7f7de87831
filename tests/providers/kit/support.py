"""A project with a Kit target, and someone who works on the account in Kit itself."""

import json

import httpx

from proofpost.sandbox import Fault
from tests.support import Workspace

CONFIG = '[targets.news]\nprovider = "kit"\n'
FILES = {"inline": "content.txt", "block": "content.html"}


class KitProject(Workspace):
    def __init__(self, path):
        super().__init__(path)
        self.write({"proofpost.toml": CONFIG})

    def add(self, key, body="Hello", kind="inline", **metadata):
        folder = f"snippets/{key}"
        self.write({f"{folder}/{FILES[kind]}": body + "\n", f"{folder}/snippet.json": metadata or None})

    def remove(self, key):
        self.write({f"snippets/{key}/{name}": None for name in (*FILES.values(), "snippet.json")})

    def sync(self, *arguments, code=0):
        """Commit and sync. Returns the changes as the JSON report has them."""
        self.commit()
        result = self.run("sync", "--yes", "--format", "json", *arguments, code=code)
        return json.loads(result.stdout)["targets"][0]["changes"]

    def publish(self, *arguments, code=0):
        return self.sync("--publish", *arguments, code=code)

    def failure(self, code=3):
        """Everything that a failing publish prints."""
        self.commit()
        return " ".join(self.run("sync", "--publish", "--yes", code=code).output.split())

    def clone(self):
        """As CI has it: the history, and none of this clone's records."""
        path = self.path.with_name("clone")
        self.git("clone", ".", str(path))
        return Workspace(path)


def actions(changes):
    return [(change["id"], change["action"], change["status"]) for change in changes]


def body_fields(body, kind):
    return {"content": body} if kind == "inline" else {"document_attributes": {"value_html": body}}


class Remote(httpx.Client):
    def __init__(self, sandbox):
        super().__init__(
            base_url=f"{sandbox.origin}/v4",
            headers={"X-Kit-Api-Key": "editor"},
            verify=False,
            trust_env=False,
        )

    def add(self, name, body="Hello", kind="inline"):
        fields = {"name": name, "snippet_type": kind, **body_fields(body, kind)}
        return self.post("/snippets", json=fields).raise_for_status().json()["snippet"]

    def edit(self, key, body=None, **fields):
        snippet = self.snippet(key)
        fields |= {} if body is None else body_fields(body, snippet["snippet_type"])
        self.put(f"/snippets/{snippet['id']}", json=fields).raise_for_status()

    def snippets(self):
        """By id, which no lagging list affects. The sandbox counts ids from 1."""
        found = []
        while (reply := self.get(f"/snippets/{len(found) + 1}")).is_success:
            found.append(reply.json()["snippet"])
        return found

    def snippet(self, key):
        (found,) = (snippet for snippet in self.snippets() if snippet["key"] == key)
        return found

    def body(self, key):
        snippet = self.snippet(key)
        return (
            snippet["content"] if snippet["snippet_type"] == "inline" else snippet["document"]["value_html"]
        )

    def states(self):
        return [(snippet["key"], snippet["archived"]) for snippet in self.snippets()]


def distort(sandbox, remote, key, fields):
    """Makes every read show the snippet with these fields, which no write could give it."""

    def intercept(exchange):
        if exchange.method != "GET" or "/snippets" not in exchange.path or "X-Plain" in exchange.headers:
            return None
        reply = remote.get(exchange.path.removeprefix("/v4"), params=exchange.query, headers={"X-Plain": "1"})
        document = reply.json()
        for row in document.get("snippets", [document.get("snippet", {})]):
            row.update(fields if row.get("key") == key else {})
        return Fault(reply.status_code, json.dumps(document))

    sandbox.intercept = intercept
