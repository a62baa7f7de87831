"""Reads the data that --sample or --data names, for `render` and `send`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import BinaryIO, NoReturn

import click

from proofpost.cli.console import print_result, print_status
from proofpost.cli.options import Command
from proofpost.errors import UsageError
from proofpost.model.findings import Finding
from proofpost.project.items import Item, Sample
from proofpost.project.samples import BrokenSample, choose_sample, parse_sample, sample_names
from proofpost.report.findings import ShowPath, finding_text
from proofpost.util import limits
from proofpost.util.wording import quoted


def sample_options(command: Command) -> Command:
    sample = click.option("--sample", metavar="NAME", help="Use the item's samples/NAME.json.")
    data = click.option(
        "--data", metavar="FILE", type=click.File("rb"), help="Use this JSON file; - reads stdin."
    )
    return sample(data(command))


def chosen_sample(item: Item, name: str | None, file: BinaryIO | None, show: ShowPath) -> Sample | None:
    """None where nothing is named and the item has no sample."""
    if name is not None and file is not None:
        raise UsageError("--sample and --data cannot be combined")
    if file is not None:
        return _read(file)
    try:
        sample = choose_sample(item, name)
    except BrokenSample as error:
        fail([error.finding], show)
    if sample and name is None and sample.name != "default" and len(sample_names(item)) > 1:
        print_status(f"Using the sample {quoted(sample.name)}. Choose another with --sample.")
    return sample


def print_findings(findings: Sequence[Finding], show: ShowPath) -> None:
    print_result("\n\n".join(finding_text(finding, show) for finding in findings), err=True)


def fail(findings: Sequence[Finding], show: ShowPath) -> NoReturn:
    print_findings(findings, show)
    raise click.exceptions.Exit(1)


def _read(file: BinaryIO) -> Sample:
    name = getattr(file, "name", "<stdin>")
    raw = file.read(limits.FILE_BYTES + 1)
    if len(raw) > limits.FILE_BYTES:
        raise UsageError(f"{name} is too large: proofpost reads at most {limits.FILE_BYTES:,} bytes")
    sample = parse_sample(name, raw)
    if isinstance(sample, Finding):
        fail([sample], lambda path: path)
    return sample
