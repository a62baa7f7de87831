"""Defines the error that stops the build of one item."""

from proofpost.model.findings import Finding


class BuildError(Exception):
    """An item cannot be built. `findings` say why, each with its file and position."""

    def __init__(self, *findings: Finding) -> None:
        super().__init__(findings[0].message)
        self.findings = findings
