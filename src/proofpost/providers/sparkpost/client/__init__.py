"""Reads and writes a SparkPost account through SparkPost's API."""
