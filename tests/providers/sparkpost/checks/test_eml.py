"""Charsets and left-over headers in message.eml."""

import base64

import pytest

HEAD = "From: shop@example.com\nSubject: Hello\n"
FILE = "templates/a/message.eml"
AT_CHARSET = [(3, 35, "charset-mismatch")]


def message(charset, encoding, body):
    if encoding == "base64":
        body = base64.b64encode(body).decode()
    declared = f"Content-Type: text/plain; charset={charset}"
    return f"{HEAD}{declared}\nContent-Transfer-Encoding: {encoding}\n\n{body}\n"


def subject(words):
    return f"From: shop@example.com\nSubject: {words}\n\nHello\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (message("iso-8859-1", "8bit", "Café"), AT_CHARSET),
        (message("us-ascii", "7bit", "Café"), AT_CHARSET),
        (message("iso-2022-jp", "8bit", "日本"), AT_CHARSET),
        (message("utf-8", "quoted-printable", "Caf=E9"), AT_CHARSET),
        (message("us-ascii", "quoted-printable", "Caf=E9"), AT_CHARSET),
        (message("windows-1252", "quoted-printable", "Caf=C3=A9"), AT_CHARSET),
        (message("utf-8", "base64", b"Caf\xe9"), AT_CHARSET),
        (message("latin1", "base64", "Café".encode()), AT_CHARSET),
        (HEAD + "Content-Type: text/plain\n\nCafé", [(3, 15, "charset-mismatch")]),
        (subject("=?utf-8?Q?Caf=E9?="), [(2, 12, "charset-mismatch")]),
        (subject("=?iso-8859-1?B?Q2Fmw6k=?="), [(2, 12, "charset-mismatch")]),
        (message("UTF8", "8bit", "SÃO PAULO"), []),
        (message("iso-8859-1", "8bit", "Plain"), []),
        (message("iso-8859-1", "quoted-printable", "S=C3O PAULO, caf=E9 =80"), []),
        (message("shift_jis", "base64", "こんにちは".encode("shift_jis")), []),
        (message("iso-2022-jp", "base64", "こんにちは".encode("iso-2022-jp")), []),
        (message("gbk", "base64", "茅".encode("gbk")), []),
        (subject("=?iso-8859-1?Q?Caf=E9?= =?utf-8?Q?Caf=C3=A9?="), []),
        (subject("Café"), []),
    ],
)
def test_charsets(workspace, text, expected):
    workspace.write({FILE: text})
    assert workspace.places() == expected


def test_fix_declares_the_charset_that_is_sent(workspace):
    workspace.write({FILE: message("iso-8859-1", "8bit", "Café")})
    workspace.run("lint", "--fix", "--strict")
    assert workspace.read(FILE) == message("utf-8", "8bit", "Café")


def test_a_latin_1_file_is_told_to_change_its_declaration_too(workspace):
    workspace.write({FILE: message("iso-8859-1", "8bit", "Café").encode("latin-1")})
    assert workspace.places() == [(6, 4, "invalid-encoding")]
    assert 'declare charset="utf-8"' in workspace.findings()[0]["hint"]
    workspace.write({FILE: message('"utf-8"', "8bit", "Café")})
    assert workspace.places() == []
    assert workspace.run("render", "a").stdout == "Café\n"


@pytest.mark.parametrize(
    ("headers", "line"),
    [
        ("Delivered-To: ada@example.com", 3),
        ("To: ada@example.com\nreceived: by mx\n  with SMTP\nReceived: by relay", 4),
        ("DKIM-Signature: v=1", 3),
        ("ARC-Seal: i=1", 3),
        ("Message-Id: <1@example.com>", 3),
        ("X-Mozilla-Status: 0001", 3),
        ("Message-ID: <{{order}}@example.com>\nTo: {{address.email}}", None),
        ("To: news@example.com\nX-Received-Gift: yes\nX-Gmt-Offset: 1\nList-Id: <news.example.com>", None),
    ],
)
def test_headers_of_a_sent_message(workspace, headers, line):
    workspace.write({FILE: f"{HEAD}{headers}\n\nReceived: your order\n"})
    assert workspace.places() == ([(line, 1, "exported-message")] if line else [])


def test_one_finding_names_all_that_an_export_left(workspace):
    left = "Received: by mx\nMessage-ID: <1@example.com>\nDate: 1 Jun 2026 10:00 +0000\nTo: a@example.com\n"
    workspace.write({FILE: f"{left}{HEAD}\nHello\n"})
    [finding] = workspace.findings()
    for advice in ("Remove Received and Message-ID.", "Remove Date too", "To: {{address.email}}"):
        assert advice in finding["hint"]
