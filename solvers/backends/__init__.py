"""Thin adapters from a model to PySAT, CP-SAT and PuLP."""
