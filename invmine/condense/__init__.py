"""Condensation methods."""
