"""The preview page: its content, its server and its static export."""
