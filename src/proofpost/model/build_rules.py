"""The rules about items that `proofpost build` makes from sources."""

from proofpost.model.findings import Rule

_SOURCE = {"source.html": "<p>Hello</p>", "content.html": None}

BUILD_FAILURE = Rule(
    "build-failure",
    "error",
    """`proofpost build` cannot make an item from its source, and leaves the item's files as they were. Only
    `build` reports this, since lint runs no compiler.""",
    failing={"source.html": "<p>[[ greeting ]]</p>", "content.html": None},
    passing={"source.html": '[% set greeting = "Hello" %]<p>[[ greeting ]]</p>', "content.html": None},
    essential=True,
)
STALE_BUILD = Rule(
    "stale-build",
    "error",
    """A source, layout, catalogue or setting changed since the item was built, so what would be sent is not
    what the sources say. It also covers an item that was never built, and one whose source or locale is
    gone. Run `proofpost build`.""",
    failing={"source.html": "<p>Hello again</p>", "content.html": "<p>Hello</p>"},
    passing=_SOURCE,
)
EDITED_OUTPUT = Rule(
    "edited-output",
    "warning",
    """A built file was changed by hand or by `pull`. The edit is sent, and `proofpost build` leaves the item
    alone until its source yields the same. Make the change in the source, then build.""",
    failing={
        "source.html": "<p>Hello</p>",
        "content.html": "<p>Hello again</p>",
        "built.json": '{"format": 1, "inputs": {"source.html": "…"}, "outputs": {"content.html": "…"}}',
    },
    passing=_SOURCE,
)

RULES = (BUILD_FAILURE, STALE_BUILD, EDITED_OUTPUT)
