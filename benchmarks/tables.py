"""How often random tables are misread or doubted, and how long a large one takes to read."""

import random
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from harness import measure, parser

import invmine as im

SIDE = 630


def rates(path: Path, draws: int) -> None:
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
    from random_tables import clean, outcome, varied

    for draw in (clean, varied):
        for largest in (3, 9, 30, 1000):
            tables = (draw(random.Random(seed), largest) for seed in range(draws))
            found = Counter(outcome(table, path) for table in tables)
            print(f"{draw.__name__}, counts up to {largest}: {dict(found.most_common())}")


def speed(path: Path) -> None:
    rng = random.Random(0)
    lines = (f"a{a},b{b},{rng.randrange(1000)}\n" for a in range(SIDE) for b in range(SIDE))
    path.write_text("A,B,count\n" + "".join(lines))
    read = partial(im.read_release, path)
    found = measure(lambda: read().rows)
    print(f"{SIDE} x {SIDE} in long form: {found.seconds:.1f} s, {found.mib} MiB")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--draws", type=int, default=1000, help="tables of each kind")
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.only in "rates":
            rates(Path(folder) / "table.csv", given.draws)
        if given.only in "speed":
            speed(Path(folder) / "table.csv")
