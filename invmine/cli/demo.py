"""The command ``demo``."""

from invmine.cli.options import Display, Effort, Method
from invmine.cli.output import finish, progress

_MIN_COUNT = 4


def demo(effort: Effort, display: Display, method: Method = "auto") -> None:
    """Mine real data, forget it, rebuild a database from the supports alone, and verify it."""
    import networkx as nx

    import invmine as im

    def say(text: str) -> None:
        if not display.json:
            print(text)

    graph = nx.davis_southern_women_graph()
    data = im.Database(graph[woman] for woman in graph.graph["top"])
    say("1. The data: Davis, Gardner and Gardner's Southern Women (1941), as NetworkX ships it.")
    say(f"   {data.rows} women attended {len(data.items)} events; a row lists one woman's events.")

    supports = im.mine(data, min_count=_MIN_COUNT)
    del data, graph
    say(f"2. Mined {len(supports)} sets of events that {_MIN_COUNT} or more women attended.")
    say("3. Forgot the data. From those supports alone:")

    with progress(display):
        result = im.reconstruct(supports, method=method, **effort.keywords())
    if result.database is not None:
        for row in reversed(result.database.to_lists()):
            say("     " + (" ".join(map(str, row)) or "(no events)"))
        say(f"4. Verified. {im.verify(result.database, supports)}")
        say("   That does not make it the original: many databases share these supports.")
    finish(result, display)
