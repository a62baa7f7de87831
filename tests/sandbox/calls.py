"""Plain HTTP calls to the sandbox, with none of the product's client code."""

import httpx

from proofpost.sandbox import SWITCHES

TEMPLATES, SNIPPETS = "/api/v1/templates", "/api/labs/snippets"
SHARED = "shared_with_subaccounts"


def content(html="one", **fields):
    return {"from": "hello@example.com", "subject": "Hello", "html": html, **fields}


def subaccount(number):
    return {"X-MSYS-SUBACCOUNT": str(number)}


def outcome(response):
    """200, or for a failure "422", or "422/3000" where it has a code."""
    if response.is_success:
        return response.status_code
    code = response.json()["errors"][0].get("code")
    return f"{response.status_code}/{code}" if code else str(response.status_code)


class _Calls(httpx.Client):
    def __init__(self, sandbox, headers):
        # There is no TLS here, and loading certificates would take longer than most of these tests.
        super().__init__(base_url=sandbox.origin, headers=headers, verify=False, trust_env=False)
        self.sandbox = sandbox

    def switch(self, name, value):
        assert value in SWITCHES[name].values
        self.sandbox.switches[name] = value


class SparkPostCalls(_Calls):
    def __init__(self, sandbox, key="key"):
        super().__init__(sandbox, {"Authorization": key})

    def create(self, id="a", headers=None, **fields):
        return self.post(TEMPLATES, json={"id": id, "content": content(), **fields}, headers=headers)

    def update(self, query="", headers=None, **fields):
        return self.put(f"{TEMPLATES}/a{query}", json=fields, headers=headers)

    def snippet(self, id="s", headers=None, **fields):
        return self.post(SNIPPETS, json={"id": id, "content": {"html": "bye"}, **fields}, headers=headers)

    def results(self, path, headers=None):
        return self.get(path, headers=headers).raise_for_status().json()["results"]

    def ids(self, path=TEMPLATES, headers=None):
        return [row["id"] for row in self.results(path, headers)]

    def version(self, draft):
        return self.get(f"{TEMPLATES}/a?draft={str(draft).lower()}").json().get("results")

    def bodies(self):
        """The HTML of the draft and of the published version of template a."""
        return tuple(shown and shown["content"]["html"] for shown in map(self.version, (True, False)))

    def enter(self, state):
        """Make template a with a draft (D), a published version (P) or both."""
        self.create(content=content("live" if "P" in state else "draft"), published="P" in state)
        if state == "DP":
            self.update(content=content("draft"))


class KitCalls(_Calls):
    def __init__(self, sandbox, key="key"):
        super().__init__(sandbox, {"X-Kit-Api-Key": key})

    def create(self, name="Footer", body="Bye", kind="inline"):
        fields = {"content": body} if kind == "inline" else {"document_attributes": {"value_html": body}}
        return self.post("/v4/snippets", json={"name": name, "snippet_type": kind, **fields})

    def made(self, *arguments, **options):
        return self.create(*arguments, **options).raise_for_status().json()["snippet"]

    def update(self, id=1, **fields):
        return self.put(f"/v4/snippets/{id}", json=fields)

    def keys(self, query=""):
        return [row["key"] for row in self.get(f"/v4/snippets{query}").json()["snippets"]]
