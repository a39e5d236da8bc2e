"""The one table of back ends."""

from invmine.solvers.backends.base import Backend
from invmine.solvers.backends.cp import CpBackend
from invmine.solvers.backends.ilp import IlpBackend
from invmine.solvers.backends.sat import SatBackend

BACKENDS: dict[str, Backend] = {b.name: b for b in (SatBackend(), CpBackend(), IlpBackend())}
