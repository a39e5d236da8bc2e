"""Instance families, suites and sweeps."""
