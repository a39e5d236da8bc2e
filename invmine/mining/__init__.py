"""Forward mining and condensed representations."""
