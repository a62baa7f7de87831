"""The language server. Only `features.py`, `server.py` and `messages.py` import pygls."""
