"""Refutations of a release, and minimal conflicts among the user's own facts."""
