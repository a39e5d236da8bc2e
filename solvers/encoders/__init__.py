"""From a problem to a model and its decoder."""
