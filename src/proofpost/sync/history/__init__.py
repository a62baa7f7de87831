"""Finds out from Git and this clone's journal where a version on the account came from."""
