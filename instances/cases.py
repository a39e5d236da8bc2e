"""What a sweep runs on: members of families, and the user's own files and folders."""

import csv
import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from invmine.api.problems import saved_instance
from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.limits import refuse_past
from invmine.core.plumbing.messages import say
from invmine.core.problems import Instance, ReconstructProblem
from invmine.instances.generation import (
    ANSWERS,
    MAX_INSTANCES,
    TABLE,
    Recipe,
    as_list,
    make,
    plan,
    written,
)
from invmine.reductions.registry import findable_name, fingerprint, names_reduction, variants_of
from invmine.reductions.saving import unloaded


@dataclass(frozen=True)
class Case:
    """One instance of a sweep. A family's member is drawn only where it is run."""

    name: str
    key: str
    """In the journal. It changes with a file's content."""
    recipe: Recipe
    """For a file that no family made, the family is the empty text."""
    saved: Instance | None = None
    expected: str | None = None

    def load(self) -> tuple[Instance, str | None]:
        """The instance, and its answer as text if that is known."""
        if self.saved is not None:
            return self.saved, self.expected
        made = make(self.recipe)
        return made.instance, written(made.answer)


def list_cases(given: Any, *axes: Any) -> list[Case]:
    """The members of the named families on these ``axes``, then the files.

    A listed family's name wins over a file's, and a file's over a reduction's.
    """
    names = [x if isinstance(x, os.PathLike) else findable_name(x) for x in as_list(given)]
    texts = [name for name in names if isinstance(name, str)]
    reductions = [
        x for x in texts if x not in TABLE and names_reduction(x) and not os.path.exists(x)
    ]
    versions = {name: " " + fingerprint(variants_of(name)[0]) for name in reductions}
    families = [name for name in texts if name in TABLE or name in versions]
    files = [file for name in names if name not in families for file in _files(Path(name))]
    refuse_past(len(files), MAX_INSTANCES, "instances")
    recipes = plan(families, *axes) if families or not files else []
    answers = cache(_suite_answers)
    return [
        *(Case(each.name, each.name + versions.get(each.family, ""), each) for each in recipes),
        *(_read(file, answers(file.parent).get(file.name)) for file in dict.fromkeys(files)),
    ]


def _files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(
            f"there is no family {str(path)!r}, nor such a file{suggest(str(path), TABLE)}"
        )
    saved = [*path.glob("*.json"), *path.glob("*.json.gz")]
    if not (found := sorted(file for file in saved if not file.name.endswith(".map.json"))):
        raise InputError(
            "it holds no saved instance (.json); name other files one by one", file=str(path)
        )
    return found


def _suite_answers(folder: Path) -> dict[str, dict[str, str]]:
    """The lines of the ``answers.csv`` that ``generate`` writes, by file name."""
    if not (path := folder / ANSWERS).is_file():
        return {}
    from invmine.io.text.files import read_lines

    try:
        return {line.get("file", ""): line for line in csv.DictReader(read_lines(path))}
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", file=str(path)) from None


def _read(path: Path, listed: dict[str, str] | None) -> Case:
    """A saved instance, or any release as a reconstruction."""
    from invmine.io import read_release

    instance = saved_instance(path) or Instance(ReconstructProblem(read_release(path)))
    block = instance.source or {}
    if (name := unloaded(instance)) and (listed or block).get("how_known"):
        cause = "its answer is that of the source of the reduction {}; name that with {reduction}"
        raise InputError(say(cause, name), file=str(path))
    answer = block.get("answer") if isinstance(block.get("answer"), int) else None
    expected = ((listed or {}).get("answer") or "").strip() or written(answer)
    content = hashlib.sha256(path.read_bytes() + str(expected).encode()).hexdigest()[:16]
    return Case(str(path), f"{path} {content}", _recipe(listed or block), instance, expected)


def _recipe(block: Any) -> Recipe:
    """The recipe that a file or its suite records."""
    kinds = zip(Recipe._fields[1:], (int, float, int, int, float), strict=True)
    numbers = (None if block.get(key) in (None, "") else kind(block[key]) for key, kind in kinds)
    with suppress(TypeError, ValueError, OverflowError):
        if block.get("family") in TABLE:
            return Recipe(block["family"], *numbers)
    return Recipe("", None, None, None)
