"""Liquid as Kit reads it. Only `library` and `meter` import python-liquid."""
