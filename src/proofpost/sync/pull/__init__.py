"""Brings edits that were made on the account into the files."""
