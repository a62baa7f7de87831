"""The Kit provider. Kit has snippets in Liquid, and no drafts or templates."""
