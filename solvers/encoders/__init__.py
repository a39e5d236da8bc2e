"""Stateless functions from a problem to a model and its decoder, shared by the back ends."""
