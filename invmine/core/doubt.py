"""Doubts: the guesses that reading a file took."""

from dataclasses import dataclass
from typing import Any

from invmine.core.constraint import Origin, place_of


@dataclass(frozen=True)
class Doubt:
    """A place where another reading of the input is plausible, and how to settle it."""

    text: str
    """What was guessed, and what else it could be."""
    remedy: str
    """The option, or the key of a release file, that settles it."""
    origin: Origin | None = None

    def __str__(self) -> str:
        text = f"{self.text}; to settle it: {self.remedy}"
        return text if self.origin is None else f"{self.origin}: {text}"

    def to_json(self) -> dict[str, Any]:
        return {**place_of(self.origin), "text": self.text, "remedy": self.remedy}
