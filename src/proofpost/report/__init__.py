"""From findings and plans to text for people and programs. Nothing here prints."""
