"""Formats that list the rows of a database."""
