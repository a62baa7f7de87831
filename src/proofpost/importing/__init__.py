"""Turns email files, as teams keep them, into the items of a project."""
