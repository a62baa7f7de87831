"""The SparkPost provider. SparkPost has templates, which have drafts, and snippets."""
