"""Finds the faults of an item without asking SparkPost. `sparkpost/rules.py` defines the rules."""
