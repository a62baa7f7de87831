"""Prints the package's log on stderr, for --verbose."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

from proofpost.cli.console import print_status

# A Git remote or a proxy may carry a password or a token before its host.
_CREDENTIALS = re.compile(r"(?<=://)[^/\s]*@")


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print_status(f"debug: {_CREDENTIALS.sub('[hidden]@', record.getMessage())}")


# There is only one, so giving the flag both before and after the command prints nothing twice.
_HANDLER = _Handler()


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    logger = logging.getLogger("proofpost")
    level = logger.level
    logger.setLevel(logging.DEBUG)
    logger.addHandler(_HANDLER)
    try:
        yield
    finally:
        logger.removeHandler(_HANDLER)
        logger.setLevel(level)
