"""Posts one comment on a pull request, and updates it in place on later runs."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any
from urllib.parse import quote

import httpx

from proofpost.errors import ProofpostError, UsageError
from proofpost.providers.http.proxies_and_certificates import certificate_error, is_loopback, new_client

# GitHub's limit is 65,536 characters, which is never fewer bytes.
COMMENT_BYTES = 65_536
_PAGE_SIZE = 100
_MOST_PAGES = 100


class CommentError(ProofpostError):
    """The comment was not posted. That never fails a run."""


def marker(*identity: object) -> str:
    """The hidden first line by which a later run of the same step finds its comment."""
    return f"<!-- proofpost:{hashlib.sha256(ascii(identity).encode()).hexdigest()[:16]} -->"


def post_comment(environment: Mapping[str, str], token: str, number: int, mark: str, text: str) -> None:
    if not token or not (token.isascii() and token.isprintable()):
        raise CommentError('the input "github-token" does not hold a token')
    headers = {"Authorization": f"Bearer {token}", "Accept": "application/vnd.github+json"}
    issues = f"repos/{quote(environment.get('GITHUB_REPOSITORY', ''))}/issues"
    try:
        # Redirects are not followed and no address in a reply is used, so the token goes nowhere else.
        with new_client(_api_url(environment), headers, timeout=30) as client:
            _Thread(client, issues, number).put(mark, f"{mark}\n{text}")
    except UsageError as error:
        raise CommentError(error.message, error.hint) from None
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        hint = "The job needs `pull-requests: write`, which a pull request from a fork never has."
        raise CommentError(f"GitHub answered {status}", hint if status in (403, 404) else "") from None
    except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
        if untrusted := certificate_error(error, "GitHub"):
            raise CommentError(untrusted.message, untrusted.hint) from None
        raise CommentError(f"GitHub could not be reached ({type(error).__name__})") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise CommentError("GitHub's answer could not be read") from None


def _api_url(environment: Mapping[str, str]) -> str:
    url = httpx.URL(environment.get("GITHUB_API_URL", ""))
    if url.scheme != "https" and (url.scheme != "http" or not is_loopback(url.host)):
        raise CommentError("GITHUB_API_URL is not an https address")
    return str(url)


class _Thread:
    def __init__(self, client: httpx.Client, issues: str, number: int) -> None:
        self._client, self._issues, self._comments = client, issues, f"{issues}/{int(number)}/comments"

    def put(self, mark: str, body: str) -> None:
        marked = (comment for comment in self._all() if (comment.get("body") or "").startswith(mark))
        earlier = next(filter(self._is_ours, marked), None)
        if earlier is None:
            self._client.post(self._comments, json={"body": body}).raise_for_status()
        elif earlier["body"] != body:
            address = f"{self._issues}/comments/{int(earlier['id'])}"
            self._client.patch(address, json={"body": body}).raise_for_status()

    def _all(self) -> Iterator[dict[str, Any]]:
        for page in range(1, _MOST_PAGES + 1):
            reply = self._client.get(self._comments, params={"per_page": _PAGE_SIZE, "page": page})
            comments = reply.raise_for_status().json()
            yield from comments
            if len(comments) < _PAGE_SIZE:
                return

    def _is_ours(self, comment: Mapping[str, Any]) -> bool:
        """Whether a bot or this token wrote it. Anyone can copy the marker, and could then edit the plan."""
        author = comment.get("user") or {}
        return author.get("type") != "User" or author.get("login") == self._login

    @cached_property
    def _login(self) -> str:
        """The token's user name. Only a personal token has one."""
        reply = self._client.get("user")
        return str(reply.json()["login"]) if reply.is_success else ""
