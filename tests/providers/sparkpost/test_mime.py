import base64
from email.message import EmailMessage

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from proofpost.providers.sparkpost.mime import MimeFault, split_message

BODY = '<p class="a">Grüße, {{if plan == "pro"}}' + "é and more " * 20 + "{{end}}</p>\n"


@pytest.mark.parametrize("encoding", ["8bit", "quoted-printable", "base64"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_it_reads_what_the_standard_library_writes(encoding, newline):
    written = EmailMessage()
    written["Subject"] = subject = "Grüße {{name}}, " + "très long " * 12 + "end"
    written.set_content("Plain {{name}}\n")
    written.add_alternative(BODY, subtype="html", cte=encoding)
    written.add_attachment("{{untouched}}", filename="a.txt")
    text = written.as_bytes().decode().replace("\n", newline)
    message = split_message(text)
    assert message.header("subject").text == subject
    parts = {name: part.text.replace("\r\n", "\n") for name, part in message.parts.items()}
    assert parts == {"text": "Plain {{name}}\n", "html": BODY}
    assert [text[start:end].strip() for start, end in message.unrendered] == ["{{untouched}}"]


@pytest.mark.parametrize(("charset", "spelt"), [("utf-8", "=E3=82=\n=A2"), ("shift_jis", "=83A")])
def test_offsets_lead_back_through_quoted_printable(charset, spelt):
    head = f"Content-Type: text/html; charset={charset}\nContent-Transfer-Encoding: Quoted-Printable\n\n"
    text = head + spelt + "=3D{{a}}"
    html = split_message(text).parts["html"]
    assert html.text == "ア={{a}}"
    assert [text[html.locate(at) :] for at in (0, 2, len(html.text))] == [spelt + "=3D{{a}}", "{{a}}", ""]


def test_base64_is_decoded_by_its_charset():
    body = base64.b64encode("café".encode("latin-1")).decode().rstrip("=")
    text = f"Content-Type: text/plain; charset=ISO-8859-1\nContent-Transfer-Encoding: base64\n\n{body}"
    assert split_message(text).parts["text"].text == "café"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\nHello", "no headers"),
        ("Subject: a\nHello there", "not a header"),
        ("Content-Type: multipart/mixed\n\n", "no boundary"),
        ("Content-Type: multipart/mixed; boundary=b\n\n--bb\n\nx", "no part starts"),
        ("Content-Transfer-Encoding: base64\n\n{{name}}", "not valid base64"),
        ("Content-Type: text/x-amp-html\n\nx", "AMP"),
        ("".join(f"Content-Type: multipart/mixed; boundary=b{n}\n\n--b{n}\n" for n in range(200)), "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_faults(text, words):
    assert words in split_message(text).message


LINES = [
    *("", "", "--b", "--b--", " x", "é=C3=", "=", "QQ==", "Subject: =?x?b?é?= =?utf-16?q?=FF?="),
    *("Content-Type: multipart/alternative; boundary=b", "Content-Type: text/html; charset=utf-16"),
    *(
        "Content-Type: text/plain; charset*=é''%FF",
        "Content-Type: multipart/mixed; boundary*0*=x''b; boundary*=c",
    ),
    *("Content-Transfer-Encoding: base64", "Content-Transfer-Encoding: quoted-printable"),
]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(LINES)).map("\n".join))
def test_no_text_crashes_it(text):
    message = split_message(text)
    if not isinstance(message, MimeFault):
        for part in message.parts.values():
            assert 0 <= part.locate(0) <= part.locate(len(part.text)) <= len(text)


@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be"])
def test_a_byte_order_mark_settles_a_base64_parts_encoding(codec):
    body = base64.b64encode("\ufeffé {{a}}".encode(codec)).decode()
    text = f"Content-Type: text/html; charset={codec[:6]}\nContent-Transfer-Encoding: base64\n\n{body}"
    assert split_message(text).parts["html"].text == "é {{a}}"
