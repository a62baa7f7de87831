"""From a tree of files to items with source positions."""
