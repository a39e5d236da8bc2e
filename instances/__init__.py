"""Instance families with known answers, suites of them, and sweeps over solvers."""

from invmine.instances.generation import Generated, generate, list_families, write_suite

__all__ = ["Generated", "generate", "list_families", "write_suite"]
