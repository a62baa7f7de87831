"""Data contracts: the schema that an item implies, and the one that its senders promise."""
