"""Formats of contingency tables."""
