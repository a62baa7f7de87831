"""The interface that a provider implements, the HTTP code that all share, and each provider."""
