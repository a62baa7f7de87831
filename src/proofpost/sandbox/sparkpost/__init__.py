"""SparkPost's templates, snippets, previews and sending domains."""

from proofpost.sandbox.sparkpost.account import GRANTS, SparkPost

__all__ = ["GRANTS", "SparkPost"]
