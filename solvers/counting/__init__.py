"""Count, enumerate and sample the databases that are compatible with a release."""
