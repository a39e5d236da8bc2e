"""Time budgets, workers that can be killed, and the resumable task map."""
