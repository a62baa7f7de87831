"""Lints a project: runs the checks, caches their findings, and applies their repairs."""
