"""The public data sets and the rungs of the reconstruction ladder."""

from functools import cache
from pathlib import Path

import invmine as im

TIERS = {
    1: [("chess", 2557), ("chess", 2238), ("mushroom", 2438), ("retail", 177), ("retail", 89),
        ("T10I4D100K", 500), ("groceries", 50), ("BMS-WebView-1", 120)],
    2: [("tic-tac-toe", 96), ("vote", 87), ("chess", 1918), ("mushroom", 1625), ("groceries", 20),
        ("retail", 45), ("T10I4D100K", 200), ("BMS-WebView-1", 60)],
    3: [("german-credit", 400), ("groceries", 10), ("mushroom", 813), ("T10I4D100K", 100)],
    4: [("BMS-WebView-1", 48), ("tic-tac-toe", 64), ("vote", 44)],
}  # fmt: skip


@cache
def load(data: Path, name: str) -> im.Database:
    places = [f"fimi/{name}.dat", f"cp4im/{name}.dat", f"tables/{name}.csv"]
    return im.read_database(next(data / place for place in places if (data / place).exists()))
