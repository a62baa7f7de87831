"""Turns what Jinja made into an email: compiles MJML, inlines CSS and writes the text part."""
