"""The values that everything else reads and returns."""
