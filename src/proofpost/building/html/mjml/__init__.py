"""Compiles MJML with mjml-python, and adds the checks and includes that it lacks."""
