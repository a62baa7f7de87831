"""Small helpers that every layer may use: limits, threads, processes, writing files, and wording."""
