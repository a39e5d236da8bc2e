"""The linear system of a release: its relaxation, checked duals and integer solutions."""
