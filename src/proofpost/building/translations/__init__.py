"""Translates sources with gettext catalogues, and keeps those catalogues up to date."""
