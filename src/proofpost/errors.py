"""Every failure that proofpost explains. The command line turns each class into an exit code."""


class ProofpostError(Exception):
    """A failure with a message for the user and, where there is one, a way out."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(f"{message}\n{hint}" if hint else message)
        self.message = message
        self.hint = hint


class UsageError(ProofpostError):
    """The arguments, the configuration or the surroundings are wrong. Exit code 2."""


class RefusedError(ProofpostError):
    """Going on would ship something broken or lose someone's work. Exit code 1."""


class ProviderError(ProofpostError):
    """The provider failed or refused. Exit code 3."""
