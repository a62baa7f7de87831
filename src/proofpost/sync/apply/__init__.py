"""Writes a plan to the account, and keeps the backups that `restore` puts back."""
