"""Reads and writes a Kit account through Kit's API."""
