"""Sends a test message, and traces the messages that a provider failed to make. For `send` and `health`."""
