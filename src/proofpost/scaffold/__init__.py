"""Writes the files of a new project, item or workflow. Nothing that exists is ever replaced."""
