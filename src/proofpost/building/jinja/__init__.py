"""Runs sources as Jinja templates, within limits."""
