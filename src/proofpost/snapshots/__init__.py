"""Rendering every sample, and comparing it with a stored snapshot or with the provider's own rendering."""
