"""Refuses items that lie in a Git submodule. A commit holds only a pointer to one, and not its files."""

from __future__ import annotations

import shlex
from collections.abc import Iterable

from proofpost.errors import UsageError

_IS_SUBMODULE = " is a Git submodule, so this repository's commits do not hold its files"


def submodule_problem(path: str) -> str:
    """Why nothing is read in the submodule at `path`, from the repository's top."""
    return path + _IS_SUBMODULE


def is_submodule_problem(problem: str) -> bool:
    return problem.endswith(_IS_SUBMODULE)


def refuse_submodules(problems: Iterable[str]) -> None:
    for problem in filter(is_submodule_problem, problems):
        path = problem.removesuffix(_IS_SUBMODULE)
        word = shlex.quote(path)
        raise UsageError(
            problem,
            "Keep the whole project in one repository. To bring the files into this one, go to its top. "
            f"If {path} is empty, run `git submodule update --init {word}`. Then move {path}/.git out of the "
            f"repository, run `git rm --cached {word}` and `git add {word}`, and commit.",
        )
