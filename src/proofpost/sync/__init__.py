"""Compares the files with an account, and brings either one up to date."""
