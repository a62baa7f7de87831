"""Whole-process timings of proofpost beside a peer. docs/performance.md has the method and the results."""
