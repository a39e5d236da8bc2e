"""Models for outside solvers: export them, read the answers back, and check proofs."""

from invmine.solvers.exchange.decoding import decode
from invmine.solvers.exchange.exporting import export
from invmine.solvers.exchange.kinds import encode
from invmine.solvers.exchange.proofs import prove

__all__ = ["decode", "encode", "export", "prove"]
