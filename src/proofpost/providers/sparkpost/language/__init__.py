"""SparkPost's substitution language. language.md tells which behaviours are inferred from Lua."""

from proofpost.providers.sparkpost.language.nodes import Fault, Template
from proofpost.providers.sparkpost.language.parser import parse
from proofpost.providers.sparkpost.language.renderer import RenderError, render

__all__ = ["Fault", "RenderError", "Template", "parse", "render"]
