"""Packing change profiles into the fewest groups."""
