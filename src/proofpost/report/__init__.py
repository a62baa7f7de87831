"""Formats findings, plans and results for people and programs. Nothing here prints."""
