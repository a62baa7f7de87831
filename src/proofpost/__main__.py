"""The process that the `proofpost` command and `python -m proofpost` start."""

import gc


def run() -> None:
    # Much of a short run is imports, which make little garbage. So collect less often, and not at exit.
    gc.set_threshold(50_000)
    from proofpost.cli import main

    try:
        main(prog_name="proofpost")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
