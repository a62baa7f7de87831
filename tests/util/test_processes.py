import os
import subprocess
import sys

import pytest

can_fork = pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2,
    reason="forks only on Linux, with two processors",
)


def printed_by(code):
    """Runs in a fresh interpreter, because a thread left by another test would prevent forking."""
    head = (
        "import os, threading\nfrom proofpost.util.processes import map_in_processes\nparent = os.getpid()\n"
    )
    done = subprocess.run([sys.executable, "-c", head + code], capture_output=True, text=True, check=True)
    return done.stdout.strip()


@can_fork
def test_a_closure_runs_in_other_processes_and_results_keep_their_order():
    code = "print(map_in_processes(lambda n: (n * n, os.getpid() == parent), range(50)))"
    assert printed_by(code) == str([(n * n, False) for n in range(50)])


@can_fork
def test_an_exception_in_a_worker_reaches_the_caller():
    code = "try: map_in_processes(int, ['1', 'x'])\nexcept ValueError as error: print(error)"
    assert printed_by(code) == "invalid literal for int() with base 10: 'x'"


def test_nothing_is_forked_while_another_thread_runs():
    thread = "threading.Thread(target=threading.Event().wait, daemon=True).start()\n"
    assert (
        printed_by(thread + "print(map_in_processes(lambda _: os.getpid() == parent, 'ab'))")
        == "[True, True]"
    )


def test_no_items_or_one_need_no_process():
    code = "print([map_in_processes(lambda _: os.getpid() == parent, items) for items in ('', 'a')])"
    assert printed_by(code) == "[[], [True]]"


@can_fork
def test_the_work_of_a_killed_worker_is_not_lost():
    code = (
        "print(map_in_processes(lambda n: n if n != 3 or os.getpid() == parent else os._exit(9), range(6)))"
    )
    assert printed_by(code) == "[0, 1, 2, 3, 4, 5]"


@can_fork
def test_a_refused_fork_leaves_the_work_to_this_process():
    code = "def refuse(): raise BlockingIOError\nos.fork = refuse\nprint(map_in_processes(int, '12'))"
    assert printed_by(code) == "[1, 2]"


@can_fork
def test_many_items_and_results_larger_than_a_pipe():
    code = "print(map_in_processes(lambda n: str(n) * 200, range(60_000))[-1] == '59999' * 200)"
    assert printed_by(code) == "True"


@can_fork
def test_a_stream_yields_before_all_is_done_and_closing_it_ends_the_workers():
    code = (
        "from proofpost.util.processes import stream_from_processes\n"
        "stream = stream_from_processes(lambda n: threading.Event().wait(600) if n else 'first', range(4))\n"
        "print(next(stream))\nstream.close()\n"
        "try: os.wait()\nexcept ChildProcessError: print('none left')"
    )
    assert printed_by(code) == "first\nnone left"
