"""The HTTP code that every provider shares: retries, rate limits, proxies and certificates."""
