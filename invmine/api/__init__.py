"""The public functions. Each turns any input into a problem, and hands that to a solver."""
