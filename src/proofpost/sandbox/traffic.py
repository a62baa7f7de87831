"""The record of one request to the sandbox, and the faults that a test can inject in place of a reply."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from werkzeug.datastructures import Headers

Scheme = Literal["key", "basic", "bearer"]


@dataclass(frozen=True)
class Fault:
    """A reply to send in place of the real one. With no `status`, the connection closes unanswered.

    In order: the request takes effect if `handled`, `then` is called, `delay` passes, the reply goes out.
    """

    status: int | None = None
    body: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)
    delay: float = 0
    handled: bool = False
    then: Callable[[], None] | None = None


@dataclass
class Exchange:
    """One request and, once it is answered, its reply.

    `path` is still percent-encoded. `headers` ignores case and holds no credential; `scheme` tells how one
    was sent. `body` and `reply` are parsed JSON, or None.
    """

    method: str
    path: str
    query: dict[str, str]
    headers: Headers
    scheme: Scheme | None
    body: Any
    status: int | None = None
    reply: Any = None
    fault: Fault | None = None

    @property
    def is_write(self) -> bool:
        if self.method != "POST":
            return self.method in ("PUT", "DELETE")
        return not self.path.rstrip("/").endswith(("/preview", "/utils/content-previewer"))
