"""From items, an account and Git history to a plan, and from a plan to a result."""
