"""A process that reads and hashes every file under templates/, which is the least that a cache needs."""

import hashlib
from pathlib import Path

if __name__ == "__main__":
    digests = [hashlib.sha256(p.read_bytes()).digest() for p in Path("templates").rglob("*") if p.is_file()]
    print(len(digests))
