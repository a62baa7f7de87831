"""Builds an HTTP client that follows this machine's certificate and proxy settings."""

from __future__ import annotations

import ipaddress
import os
import re
import ssl
from collections.abc import Mapping
from urllib.request import getproxies

import httpx

from proofpost.errors import ProviderError, UsageError

_CERTIFICATE_VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE")
# OpenSSL's codes for a certificate that is not valid yet or has expired, and for one made for another host.
_OUT_OF_DATE, _OTHER_HOST = (9, 10), (62, 64)
_NO_PROXY_ENTRY = re.compile(r"(?:\w+://)?(?:\[(?P<address>.*)\]|(?P<name>[^:]*))(?::(?P<port>\d{1,5}))?/?")


def new_client(base_url: str, headers: Mapping[str, str], timeout: float) -> httpx.Client:
    """A client for one host, which follows no redirect. A setting that cannot work raises UsageError."""
    url = httpx.URL(base_url)
    # Loading certificates is slow, and plain http needs none.
    trust = _trusted_authorities() if url.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        proxy = proxy_for(base_url)
        if proxy and proxy.url.scheme == "https":
            proxy.ssl_context = trust
        return httpx.Client(
            base_url=url, headers=dict(headers), timeout=timeout, verify=trust, proxy=proxy, trust_env=False
        )
    except (ImportError, ValueError, httpx.InvalidURL):
        # The library's own message would repeat the proxy's address, which may hold a password.
        hint = "Check HTTPS_PROXY and ALL_PROXY. A SOCKS proxy needs the package socksio."
        raise UsageError("the proxy that the environment names cannot be used", hint) from None


def certificate_error(error: BaseException, origin: str) -> ProviderError | None:
    """What to tell the user if `error` comes from an untrusted certificate. Retrying cannot help."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause is None:
        return None
    code = getattr(cause, "verify_code", None)
    if code in _OUT_OF_DATE:
        hint = "Check this machine's clock. If it is right, the server or proxy needs a new certificate."
    elif code in _OTHER_HOST:
        hint = "Another server answered. Check the address, the proxy, and whether the network wants a login."
    else:
        hint = (
            "If a proxy or firewall inspects HTTPS here, add its CA certificate to the system's trust store, "
            "or set SSL_CERT_FILE to a PEM file that holds it."
        )
    reason = getattr(cause, "verify_message", cause)
    return ProviderError(f"the certificate of {origin} is not trusted: {reason}", hint)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def has_valid_host(url: httpx.URL) -> bool:
    """httpx takes some hosts and ports that then fail deep inside the socket library."""
    is_name = re.fullmatch(rb"(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?", url.raw_host)
    return bool(is_name or ":" in url.host) and (url.port is None or 0 < url.port < 65_536)


def proxy_for(base_url: str) -> httpx.Proxy | None:
    """httpx's own choice is not used, because it fails on NO_PROXY entries such as [::1] and fd00::/8."""
    url, settings = httpx.URL(base_url), getproxies()
    address = (settings.get(url.scheme) or settings.get("all", "")).strip()
    exempt = any(_exempts(entry, url) for entry in settings.get("no", "").lower().replace(",", " ").split())
    # A proxy would get a loopback request's key in the clear.
    if not address or exempt or is_loopback(url.host):
        return None
    proxy = httpx.Proxy(address if "://" in address else f"http://{address}")
    if not has_valid_host(proxy.url):
        raise ValueError("the proxy's host or port is not valid")
    return proxy


def _exempts(entry: str, url: httpx.URL) -> bool:
    """Whether a NO_PROXY entry covers `url`: `*`, a domain, an address or a range, perhaps with a port."""
    host = entry.replace("[", "").replace("]", "")
    if parts := _NO_PROXY_ENTRY.fullmatch(entry):
        if parts["port"] and int(parts["port"]) != (url.port or 443):
            return False
        host = parts["address"] or parts["name"] or ""
    if host == "*":
        return True
    try:
        address = ipaddress.ip_address(url.host)
    except ValueError:
        return f".{url.host}".endswith("." + host.strip("*./"))
    try:
        return address in ipaddress.ip_network(host, strict=False)
    except ValueError:
        return False


def _trusted_authorities() -> ssl.SSLContext:
    """The system's trust store, and whatever the environment adds to it."""
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if ssl.get_default_verify_paths().cafile is None:
        # A small container may have no trust store. It gets the public authorities that come with httpx.
        import certifi

        context.load_verify_locations(certifi.where())
    for variable in _CERTIFICATE_VARIABLES:
        if path := os.environ.get(variable):
            _load_authorities(context, variable, path)
    return context


def _load_authorities(context: ssl.SSLContext, variable: str, path: str) -> None:
    hint = f"Set {variable} to the CA certificates to trust, or unset it to use the system's trust store."
    try:
        # OpenSSL takes a list of folders, and passes over those that are missing.
        if any(map(os.path.isdir, path.split(os.pathsep))):
            context.load_verify_locations(capath=path)
        else:
            context.load_verify_locations(cafile=path)
    except ssl.SSLError:
        raise UsageError(f"{variable} names {path}, which is not a file of PEM certificates", hint) from None
    except OSError as error:
        raise UsageError(f"{variable} names {path}, which cannot be read: {error.strerror}", hint) from None
