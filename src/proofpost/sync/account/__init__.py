"""Connects to a target's account and reads its items, for planning, applying and pulling."""
