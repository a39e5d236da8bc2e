"""Hardness proofs as running code."""
