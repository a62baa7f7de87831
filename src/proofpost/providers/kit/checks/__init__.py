"""Finds the faults of a Kit snippet without asking Kit. `kit/rules.py` defines the rules."""
