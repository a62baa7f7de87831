"""Liquid as Kit reads it. Only `liquid_parser` and `render_limits` import python-liquid."""
