rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may be named by their version tag.
        actions/*: ref-pin
        "*": hash-pin
