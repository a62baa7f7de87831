"""The checks of the `html` group: URLs, unbalanced tags, text parts and unsubscribe links."""
