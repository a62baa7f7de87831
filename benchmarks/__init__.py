"""Whole-process timings of proofpost beside a peer. performance.md has the method and the results."""
