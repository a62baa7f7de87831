"""The optional rule groups: html, accessibility and clients."""
