"""Keep email templates in Git, prove them, and sync them to SparkPost or Kit."""

__version__ = "0.1.0"
