"""Emulates SparkPost's API for templates, snippets, previews and sending domains."""
