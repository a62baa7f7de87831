import pytest

from tests.support import METADATA

EML = "From: a@example.com\nSubject: Hi\n"


def verdicts(workspace):
    return [
        (found["path"].rpartition("/")[2], found["rule"], found["severity"]) for found in workspace.findings()
    ]


@pytest.mark.parametrize(
    "address",
    [
        *(
            "Shop, Cafe, Inc. <a+b@mail.example.com>",
            '"A <B>" <"a b"@example.com>',
            "o'neil@example.com (Ada)",
        ),
        *("用户@例子.example", "Zoë <zoë@bücher.example>", "{{sender}}", "{{a}} <{{b}}>", "a@{{domain}}"),
        *("{{user or 'no reply'}}@example.com", "{{if a}}A <a@example.com>{{else}}b@example.com{{end}}"),
    ],
)
def test_good_addresses(workspace, address):
    workspace.template("a", reply_to=f"{address}, b@example.com", **{"from": address})
    assert workspace.places() == []


@pytest.mark.parametrize(
    "address",
    [
        *("shop", "a@", "@example.com", "a@@example.com", "a@example", "a@example..com", "a b@example.com"),
        *(
            "Shop <a@example.com",
            "Shop <>",
            "{{name}} <shop>",
            "a@example.com, b@example.com",
            "a@example.com.",
        ),
        {"email": "Shop <a@example.com>", "name": "Shop"},
        {"email": ""},
    ],
    ids=str,
)
def test_bad_senders(workspace, address):
    workspace.template("a", **{"from": address})
    assert workspace.places() == [
        (4, 5, "invalid-address") if isinstance(address, dict) else (3, 3, "invalid-address")
    ]


@pytest.mark.parametrize(
    ("metadata", "expected"),
    [
        ({"reply_to": "a@example.com, nobody"}, [(4, 3, "invalid-address")]),
        ({"subject": "Hi\nBcc: a@example.com"}, [(2, 3, "invalid-header")]),
        ({"subject": " "}, [(2, 3, "missing-content")]),
        ({"subject": 1}, [(2, 3, "schema")]),
        ({"subject": 'é "x" {{a b}}'}, [(2, 32, "syntax-error")]),
        (
            {"headers": {"CONTENT-type": "a", "X A": "b", "X-B": "c\rd", "x-b": "e"}},
            [(line, 5, "invalid-header") for line in (5, 6, 7, 8)],
        ),
        ({"headers": {"CC": "{{if a}}"}}, [(5, 12, "syntax-error")]),
        ({"name": "é" * 512, "description": "é" * 513}, [(5, 3, "size-limit")]),
        ({"shared_with_subaccounts": True}, []),
    ],
)
def test_metadata(workspace, metadata, expected):
    workspace.template("a")
    workspace.write({"templates/a/template.json": {**METADATA, **metadata}})
    assert workspace.places() == expected


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"template.json": None}, [("content.html", "missing-content", "error")]),
        ({"template.json": {"subject": "Hi"}}, [("template.json", "missing-content", "error")]),
        (
            {"template.json": {"subjct": "Hi", "from": "a@example.com"}},
            [("template.json", "schema", "error")],
        ),
        ({"template.json": "{"}, [("template.json", "invalid-json", "error")]),
        ({"content.html": "\n"}, [("content.html", "missing-content", "error")]),
        ({"content.html": b"\xe9"}, [("content.html", "invalid-encoding", "error")]),
        ({"content.html": None, "content.amp.html": "x"}, [("content.amp.html", "missing-content", "error")]),
        (
            {"message.eml": EML + "\nHi"},
            [
                (name, "invalid-message", "error")
                for name in ("content.html", "template.json", "template.json")
            ],
        ),
    ],
)
def test_required_files(workspace, files, expected):
    workspace.template("a")
    workspace.write({f"templates/a/{name}": content for name, content in files.items()})
    assert verdicts(workspace) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (EML + "\nHi {{name}}", []),
        (EML + "Hi there", [(3, 1, "invalid-message")]),
        ("Subject: Hi\n {{a b}}\n\nHi", [(1, 1, "invalid-message"), (2, 6, "syntax-error")]),
        ("From: shop\nSubject: Hi\n\nHi", [(1, 7, "invalid-address")]),
        (
            EML + "Content-Transfer-Encoding: quoted-printable\n\n=C3=A9{{if a =3D=\n=3D 1}}{{end}}{{a b}}",
            [(1, 1, "charset-mismatch"), (6, 19, "syntax-error")],
        ),
        (
            EML + "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nHi\n--b\n\n{{a}} {{if\n--b--",
            [(10, 1, "invalid-message")],
        ),
    ],
)
def test_message(workspace, text, expected):
    workspace.write({"templates/a/message.eml": text})
    assert workspace.places() == expected


@pytest.mark.parametrize(
    ("name", "severity"),
    [("a" * 64, None), ("a" * 65, "error"), ("é", "error"), ("a b", "error"), ("Welcome.v2", "warning")],
)
def test_ids(workspace, name, severity):
    workspace.template(name)
    assert verdicts(workspace) == ([("template.json", "invalid-id", severity)] if severity else [])


@pytest.mark.parametrize(
    ("text", "rule"),
    [("é" * 50_000 + "\n", None), ("é" * 50_000 + "a", "size-limit"), (" \n", "missing-content")],
    ids=["full", "over", "blank"],
)
def test_snippet_parts(workspace, text, rule):
    workspace.snippet("a", text)
    assert workspace.places() == ([(1, 1, rule)] if rule else [])


@pytest.mark.parametrize(
    ("size", "severity"), [(5_000_000, None), (5_000_001, "warning"), (20_000_001, "error")]
)
def test_a_templates_parts_count_together(workspace, size, severity):
    workspace.template("a", "é")
    workspace.write({"templates/a/content.txt": "a" * (size - 2)})
    assert verdicts(workspace) == ([("content.txt", "size-limit", severity)] if severity else [])


def test_a_subaccount_cannot_share(workspace):
    workspace.template("a", shared_with_subaccounts=True)
    workspace.write({"proofpost.toml": '[targets.a]\nprovider = "sparkpost"\nsubaccount = 7'})
    assert workspace.places() == [(4, 3, "subaccount-sharing")]


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        (
            "template.json",
            '{"subject": "\\u00e9 {{a or \\u201cb\\u201d}}", "from": "a@example.com"}',
            '{"subject": "\\u00e9 {{a or \\"b\\"}}", "from": "a@example.com"}',
        ),
        (
            "message.eml",
            EML + "Content-Transfer-Encoding: quoted-printable\r\n\r\n{{if a =3D 1}}=\r\n{{endif}}",
            EML + "Content-Transfer-Encoding: quoted-printable\r\n\r\n{{if a =3D=3D 1}}=\r\n{{end}}",
        ),
    ],
)
def test_a_repair_is_spelt_as_its_file_needs(workspace, name, before, after):
    workspace.write(
        {f"templates/a/{name}": before, "templates/a/content.txt": "Hi" if name == "template.json" else None}
    )
    workspace.run("lint", "--fix")
    assert workspace.read(f"templates/a/{name}") == after
