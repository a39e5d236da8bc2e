"""Models for outside solvers: export them, read the answers back, and check proofs."""
