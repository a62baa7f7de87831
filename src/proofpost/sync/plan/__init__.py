"""Decides what a sync would change, and what it must refuse. Nothing here writes to an account."""
