"""Reads Liquid as Kit does. Only `liquid_parser`, `compiler` and `render_limits` import python-liquid."""
