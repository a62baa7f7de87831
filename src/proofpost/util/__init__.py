"""Small helpers that every layer may use: limits, threads, writing files, and wording for messages."""
