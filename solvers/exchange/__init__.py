"""Models for outside solvers, their answers, and proofs."""
