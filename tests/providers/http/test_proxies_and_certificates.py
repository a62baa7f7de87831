"""Certificates and proxies, against servers on loopback."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, closing
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest
import trustme

from proofpost.errors import ProviderError, UsageError
from proofpost.providers.http.proxies_and_certificates import certificate_error, has_valid_host, proxy_for
from proofpost.providers.http.retrying_client import OutcomeUnknown, RetryingClient

VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE")
AUTHORITY = trustme.CA()


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in list(os.environ):
        if name in VARIABLES or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(204)
        self.end_headers()

    def do_CONNECT(self):
        self.send_error(407)

    def log_message(self, *arguments):
        pass


class Server(HTTPServer):
    connections = 0

    def get_request(self):
        self.connections += 1
        return super().get_request()


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(certificate=None):
            server = stack.enter_context(Server(("127.0.0.1", 0), Handler))
            if certificate:
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                certificate.configure_cert(context)
                server.socket = context.wrap_socket(server.socket, server_side=True)
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(server.shutdown)
            server.address = f"127.0.0.1:{server.server_port}"
            return server

        yield start


@pytest.fixture
def pem(tmp_path):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")
    return str(tmp_path / "ca.pem")


def get(origin):
    with closing(RetryingClient("Kit", origin, {}, secret="", concurrency=1)) as http:
        return http.request("GET", "/").status


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"])
def test_an_untrusted_certificate_is_tried_once_and_the_hint_works(serve, pem, monkeypatch, variable):
    server = serve(AUTHORITY.issue_cert("127.0.0.1"))
    with pytest.raises(
        ProviderError, match=r"(?s)certificate of .* is not trusted.*SSL_CERT_FILE"
    ) as failure:
        get(f"https://{server.address}")
    assert (server.connections, isinstance(failure.value, OutcomeUnknown)) == (1, False)
    monkeypatch.setenv(variable, pem)
    assert get(f"https://{server.address}") == 204


def test_each_variable_adds_to_the_others(serve, pem, monkeypatch, tmp_path):
    other = trustme.CA()
    other.cert_pem.write_to_path(tmp_path / "other.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "other.pem"))
    monkeypatch.setenv("SSL_CERT_DIR", os.pathsep.join([str(tmp_path / "missing"), str(tmp_path)]))
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", pem)
    for authority in (AUTHORITY, other):
        assert get(f"https://{serve(authority.issue_cert('127.0.0.1')).address}") == 204


def test_a_machine_without_a_trust_store_uses_the_bundled_authorities(serve, pem, monkeypatch):
    paths = ssl.get_default_verify_paths()._replace(cafile=None)
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: paths)
    monkeypatch.setattr("certifi.where", lambda: pem)
    assert get(f"https://{serve(AUTHORITY.issue_cert('127.0.0.1')).address}") == 204


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have their own error codes")
@pytest.mark.parametrize(
    ("host", "dates", "advice"),
    [
        ("other.example", {}, "Another server answered"),
        ("127.0.0.1", {"not_before": datetime(2001, 1, 1), "not_after": datetime(2002, 1, 1)}, "clock"),
    ],
)
def test_a_fault_that_no_authority_mends_gets_other_advice(serve, pem, monkeypatch, host, dates, advice):
    monkeypatch.setenv("SSL_CERT_FILE", pem)
    with pytest.raises(ProviderError, match=advice):
        get(f"https://{serve(AUTHORITY.issue_cert(host, **dates)).address}")


@pytest.mark.parametrize("variable", VARIABLES)
@pytest.mark.parametrize(("text", "cause"), [(None, "cannot be read"), ("", "PEM"), ("<html>", "PEM")])
def test_a_bad_certificate_file_is_named(serve, monkeypatch, tmp_path, variable, text, cause):
    if text is not None:
        (tmp_path / "bad.pem").write_text(text)
    monkeypatch.setenv(variable, str(tmp_path / "bad.pem"))
    with pytest.raises(UsageError, match=rf"{variable} names .*bad\.pem, which .*{cause}"):
        get(f"https://{serve().address}")


@pytest.mark.parametrize(
    ("entries", "host", "is_direct"),
    [
        ("[::1]", "api.example.com", False),
        ("::1,fd00::/8,[fe80::1%eth0]:80, 10.0.0.0/8,<local>,a:b:c,.,[],[", "api.example.com", False),
        ("[::1], Example.COM", "api.example.com", True),
        ("localhost .example.com", "api.example.com", True),
        ("*.example.com", "api.example.com", True),
        ("ample.com", "api.example.com", False),
        ("https://api.example.com/", "api.example.com", True),
        ("api.example.com:443", "api.example.com", True),
        ("api.example.com:8443", "api.example.com", False),
        ("a,*", "api.example.com", True),
        ("2001:db8::/32", "[2001:db8::1]", True),
        ("[2001:db8::]/32", "[2001:db8::1]", True),
        ("[2001:db8::1]:8443", "[2001:db8::1]:8443", True),
        ("2001:db8::1", "[2001:db8::1]", True),
        ("192.0.2.0/24", "192.0.2.7", True),
        ("192.0.2.0/30,fd00::/8,2.7", "192.0.2.7", False),
        ("", "localhost", True),
    ],
)
def test_no_proxy(monkeypatch, entries, host, is_direct):
    dialled = set()

    def refuse(address, *arguments, **options):
        dialled.add(address)
        raise ConnectionRefusedError

    monkeypatch.setattr(socket, "create_connection", refuse)
    monkeypatch.setenv("HTTPS_PROXY", "proxy.example:3128")
    monkeypatch.setenv("NO_PROXY", entries)
    with pytest.raises(ProviderError, match="cannot connect"):
        get(f"https://{host}")
    assert [address != ("proxy.example", 3128) for address in dialled] == [is_direct]


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_refuses_is_named_without_its_password(serve, pem, monkeypatch, caplog, scheme):
    proxy = serve(AUTHORITY.issue_cert("127.0.0.1") if scheme == "https" else None)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", pem)
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://user:hunter2@{proxy.address}")
    caplog.set_level("DEBUG", "proofpost")
    with pytest.raises(ProviderError, match=f"through the proxy {proxy.address}: 407") as failure:
        get("https://api.example.com")
    assert "hunter2" not in str(failure.value) + caplog.text


@pytest.mark.parametrize("address", ["http://", "http://a..b", "http://a:99999", "http://u:hunter2/@a"])
def test_a_proxy_address_that_is_not_valid_is_refused(monkeypatch, address):
    monkeypatch.setenv("HTTPS_PROXY", address)
    with pytest.raises(UsageError, match="proxy") as failure:
        RetryingClient("Kit", "https://api.example.com", {}, secret="", concurrency=1)
    assert "hunter2" not in str(failure.value)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs the openssl command")
@pytest.mark.parametrize("variable", ["SSL_CERT_DIR", "REQUESTS_CA_BUNDLE"])
def test_a_folder_of_certificates(serve, pem, monkeypatch, tmp_path, variable):
    name = subprocess.check_output(["openssl", "x509", "-hash", "-noout", "-in", pem], text=True).strip()
    shutil.copy(pem, tmp_path / f"{name}.0")
    monkeypatch.setenv(variable, str(tmp_path))
    assert get(f"https://{serve(AUTHORITY.issue_cert('127.0.0.1')).address}") == 204


@pytest.mark.parametrize(
    ("code", "advice"), [(9, "clock"), (10, "clock"), (62, "Another"), (64, "Another"), (20, "SSL_CERT_FILE")]
)
@pytest.mark.parametrize("link", ["__cause__", "__context__"])
def test_the_advice_follows_openssls_code(code, advice, link):
    error, cause = OSError(), ssl.SSLCertVerificationError()
    cause.verify_code = code
    setattr(error, link, cause)
    assert advice in certificate_error(error, "the server").hint


@pytest.mark.parametrize(
    ("address", "is_valid"),
    [("a", True), ("a:1", True), ("a:65535", True), ("[::1]", True), ("a:0", False), ("a:65536", False)],
)
def test_a_port_must_be_one_that_a_socket_takes(address, is_valid):
    assert has_valid_host(httpx.URL(f"https://{address}")) == is_valid


def test_a_request_to_loopback_goes_through_no_proxy(serve, monkeypatch):
    proxy, server = serve(), serve()
    monkeypatch.setenv("ALL_PROXY", f"http://{proxy.address}")
    assert (get(f"http://{server.address}"), proxy.connections) == (204, 0)
    monkeypatch.setenv("NO_PROXY", "[::1],fd00::/8")
    assert get(f"http://{server.address}") == 204


@pytest.mark.parametrize(("entry", "is_direct"), [("192.0.2.1/24", True), ("example.com", False)])
def test_an_address_is_exempt_only_in_a_range_even_one_written_with_a_host(monkeypatch, entry, is_direct):
    monkeypatch.setenv("HTTPS_PROXY", "proxy.example:3128")
    monkeypatch.setenv("NO_PROXY", entry)
    assert (proxy_for("https://192.0.2.7") is None) == is_direct


def test_without_a_setting_there_is_no_proxy():
    assert proxy_for("https://api.example.com") is None


def test_plain_http_needs_no_certificates(serve, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    assert get(f"http://{serve().address}") == 204
