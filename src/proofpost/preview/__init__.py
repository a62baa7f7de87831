"""Shows rendered emails in a browser, from a local server or as exported files."""
