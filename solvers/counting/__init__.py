"""Counting, listing and sampling the compatible databases."""
