"""Starts the GitHub Action. action.yml runs this module; it is not one of the commands."""

import os
import sys

from proofpost.ci.action import run_action


def _emit(lines: str) -> None:
    sys.stdout.buffer.write(f"{lines}\n".encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    try:
        sys.exit(run_action(os.environ, _emit))
    except KeyboardInterrupt:
        sys.exit(130)
