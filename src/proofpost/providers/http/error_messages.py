"""Builds the errors that all clients share: a gateway's refusal, and a failure after a lost reply."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from proofpost.errors import ProviderError
from proofpost.providers.http.retrying_client import OutcomeUnknown, Reply
from proofpost.util.wording import printable


def gateway_refusal(provider: str, request: str, reply: Reply) -> ProviderError:
    """The error for a reply that does not have the form of the provider's errors."""
    form = "an HTML page" if reply.text.startswith("<") else "a reply" if reply.text else "an empty reply"
    message = f"{request} got {form} ({reply.status}), which is not an error of {provider}'s API"
    hint = (
        "A gateway, proxy or firewall probably answered in its place. "
        "Check HTTPS_PROXY, PROOFPOST_BASE_URL and this network's rules."
    )
    return ProviderError(f"{message}: {printable(reply.text)}" if reply.text else message, hint)


@contextmanager
def after_lost_reply(loss: OutcomeUnknown) -> Iterator[None]:
    """Turns any failure into OutcomeUnknown, because the write whose reply was lost may have landed."""
    try:
        yield
    except ProviderError as error:
        raise OutcomeUnknown(f"{loss.message}; after that, {error.message}", error.hint) from error
