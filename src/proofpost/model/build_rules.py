"""The rules about items that `proofpost build` makes from sources."""

from proofpost.model.findings import Rule

_SOURCE = {"source.html": "<p>Hello</p>", "content.html": None}

BUILD_FAILURE = Rule(
    "build-failure",
    "error",
    """`proofpost build` cannot make an item from its source, and leaves the item's files as they were. Only
    `build` reports this, because `lint` does not build.""",
    failing={"source.html": "<p>[[ greeting ]]</p>", "content.html": None},
    passing={"source.html": '[% set greeting = "Hello" %]<p>[[ greeting ]]</p>', "content.html": None},
    essential=True,
)
STALE_BUILD = Rule(
    "stale-build",
    "error",
    """A built item is out of date, because a source, layout, translation catalogue or setting has changed. A
    sync would send the old content. The rule also reports an item that was never built, and one whose source
    or locale is gone. Run `proofpost build`.""",
    failing={"source.html": "<p>Hello again</p>", "content.html": "<p>Hello</p>"},
    passing=_SOURCE,
)
EDITED_OUTPUT = Rule(
    "edited-output",
    "warning",
    """A file that `proofpost build` wrote was changed by hand or by `pull`. A sync sends the edited file. So
    that the edit is not lost, `build` skips the item until its source gives the same result. Make the change
    in the source, then build.""",
    failing={
        "source.html": "<p>Hello</p>",
        "content.html": "<p>Hello again</p>",
        "built.json": '{"format": 1, "inputs": {"source.html": "…"}, "outputs": {"content.html": "…"}}',
    },
    passing=_SOURCE,
)

RULES = (BUILD_FAILURE, STALE_BUILD, EDITED_OUTPUT)
