"""Instance families with known answers, suites of them, and sweeps over solvers."""

from invmine.instances.generation import Generated, generate, list_families, write_suite
from invmine.instances.sweeps import Run, Sweep, sweep

__all__ = ["Generated", "Run", "Sweep", "generate", "list_families", "sweep", "write_suite"]
