"""What a release discloses, and why it is inconsistent."""
