"""Checks that hold for any provider's text: placeholders, addresses, encodings, and bodies that are no email.

They run on every lint, so each one starts with a quick search that a clean text does not get past.
"""
