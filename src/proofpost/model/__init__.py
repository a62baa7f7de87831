"""The plain data that every layer shares: versions, source text, findings and the common rules."""
