"""The entry point of action.yml. It is no command of the tool."""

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
