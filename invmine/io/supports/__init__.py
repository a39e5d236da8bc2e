"""Formats that list itemsets with their supports."""
