"""Reads an item's HTML and CSS for the three optional rule groups."""
