"""Evaluates conditional comments, such as `<!--[if mso]>`, which only Outlook for Windows obeys."""

import operator
import re

from proofpost.linting.quality.markup.text_cache import cache_by_text

# An audience, the clients that read some code, is a set of these bits.
OUTLOOK = 1
OTHERS = 2
EVERYONE = OUTLOOK | OTHERS

# What Outlook has reported since its 2016 release. It is not `IE`.
_VERSIONS = {"mso": 16, "vml": 1, "true": 1}
_COMPARISONS = {"lt": operator.lt, "lte": operator.le, "gt": operator.gt, "gte": operator.ge}
_TEST = re.compile(r"(?:([lg]te?)\s+)?([a-z]+)\s*(\d+)?[\d.]*")
# In order of precedence.
_STEPS = (
    *(("(T)", "T"), ("(F)", "F"), ("!T", "F"), ("!F", "T")),
    *(("T&T", "T"), ("T&F", "F"), ("F&T", "F"), ("F&F", "F")),
    *(("T|T", "T"), ("T|F", "T"), ("F|T", "T"), ("F|F", "F")),
)


@cache_by_text
def holds_in_outlook(condition: str) -> bool:
    """Evaluates a condition such as `(gte mso 9)|(IE)`."""
    expression = "".join(_TEST.sub(_verdict, condition.lower()).split())
    expression = expression.replace("||", "|").replace("&&", "&")
    while step := next((step for step in _STEPS if step[0] in expression), None):
        expression = expression.replace(*step)
    return expression == "T"


def _verdict(test: re.Match[str]) -> str:
    comparison, feature, number = test.groups()
    version = 1 if feature.startswith("support") else _VERSIONS.get(feature)
    if version is None or number is None:
        return "T" if version else "F"
    return "T" if _COMPARISONS.get(comparison, operator.eq)(version, int(number)) else "F"
