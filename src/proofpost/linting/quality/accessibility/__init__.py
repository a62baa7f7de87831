"""The checks of the `accessibility` group: screen readers and colour contrast."""
