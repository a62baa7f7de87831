"""Reads a project's configuration and items from the working folder, Git's index or a commit."""
