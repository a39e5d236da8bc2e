"""Three models of graph colouring, for profile packing.

All have a Boolean for each vertex and each group that it may join, and one for each group that
says that it is used. They differ in what a group is: a number, a leading vertex, or a place in an
order. The vertices of a fixed clique own the first groups, which are always used.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from invmine.condense.profiles.change_profiles import Groups
from invmine.core.errors import LimitError
from invmine.core.items import Itemset, format_itemset
from invmine.core.plumbing.messages import say
from invmine.solvers.backends import Method
from invmine.solvers.backends.constraints import Linear
from invmine.solvers.backends.encoding import Encoding
from invmine.solvers.backends.model import Model
from invmine.solvers.encoders.decoders import GroupDecoder
from invmine.solvers.presolve.colouring import (
    by_degree,
    clique_cover,
)
from invmine.solvers.presolve.conflict_graph import (
    Graph,
    as_set,
    everyone,
    members,
)
from invmine.solvers.runtime.budget import Budget


@dataclass(frozen=True, kw_only=True)
class ColouringTask:
    """What every form starts from: a graph, and what presolve has found out about it."""

    graph: Graph
    colours: int
    """So many are enough."""
    method: Method
    budget: Budget
    max_terms: int
    clique: Sequence[int] = ()
    start: Sequence[int] = ()
    """The colour of each vertex, out of ``colours``, for the hint."""
    clashes: Sequence[Sequence[int]] | None = None
    """The edges as complete multipartite graphs. With None, cliques are found to cover them."""
    description: str = ""
    itemsets: Sequence[Itemset] = ()
    leader: Sequence[int] = ()
    """For each vertex, the position in ``itemsets`` of the one that it is named after."""
    vertex: Sequence[int] = ()
    """The vertex of each of ``itemsets``."""


def assignment_size(task: ColouringTask) -> int:
    return len(task.graph) * task.colours


def agreeing_pairs(task: ColouringTask) -> int:
    """The size of ``representatives``, which is the smaller form on a dense graph."""
    return sum(len(task.graph) - 1 - near.bit_count() for near in task.graph) // 2


def needs_naming(task: ColouringTask) -> str | None:
    """Keeps a form from being tried after the default is refused, which would only delay that."""
    return None if task.method.form else "to be named"


def encode_decision(task: ColouringTask) -> Encoding[list[int]]:
    """Is there a colouring in so many colours? Decodes to the colour of each vertex."""
    built = Assignment(task)
    built.model.objective, built.model.offset, options = None, 0, built.options()
    return Encoding(
        built.model, lambda values: [next(g for x, g in o if not x or values[x]) for o in options]
    )


class Assignment:
    """Groups are numbered, and each vertex takes a number.

    Symmetry breaking numbers the groups by their first vertices (value precedence). The other
    forms change how groups are opened, or how vertices join them.
    """

    def __init__(self, task: ColouringTask) -> None:
        self.task, self.graph, self.terms_left = task, task.graph, task.max_terms
        leaders = [format_itemset(task.itemsets[position]) for position in task.leader]
        self.names = leaders or [f"vertex {v}" for v in range(len(task.graph))]
        self.clique = task.clique if task.method.symmetry else ()
        self.free = everyone(task.graph) ^ as_set(self.clique)
        self.order = by_degree(task.graph, self.free)
        self.model = Model(description=task.description, offset=len(self.clique))
        self.takes: dict[int, dict[int, int]] = {vertex: {} for vertex in self.order}
        self.used: dict[int, int] = {}
        self.ranked = [*self.clique, *self.order]
        colours = [task.start[vertex] for vertex in self.ranked] if task.start else []
        self.start = dict(zip(self.ranked, self.groups_of(colours), strict=False))
        """The group of each vertex in the hint."""
        self.open_groups()
        for group, owner in enumerate(self.clique):
            self.offer_beside(group, owner, self.free)
        self.place_vertices()
        self.model.objective = dict.fromkeys(self.used.values(), 1)

    def open_groups(self) -> None:
        for group in range(len(self.clique), self.task.colours):
            self.used[group] = self.boolean(f"group {group + 1} is used", True)
        rivals = list(self.rivals(self.free, len(self.used))) if self.used else []
        for group in self.used:
            self.offer(group, self.order, rivals)
        for earlier, later in pairwise(self.used if self.task.method.symmetry else ()):
            self._precede(earlier, later)

    def _precede(self, earlier: int, later: int) -> None:
        clauses, before, seen = self.model.clauses, list[int](), False
        clauses.append([self.used[earlier], -self.used[later]])
        chained = not self.task.method.backend.relaxation  # it slows an LP, and is no tighter
        for place, vertex in enumerate(self.order):
            takes = self.takes[vertex]
            if place < later - len(self.clique):
                clauses.append([-takes[later]])
            if chained:
                clauses.append([-takes[later], *before])
                seen |= self.start.get(vertex) == earlier
                name = f"group {earlier + 1} holds {self.names[vertex]} or an earlier vertex"
                clauses.append([-(held := self.boolean(name, seen)), takes[earlier], *before])
                before = [held]

    def groups_of(self, colours: list[int]) -> list[int]:
        """The hint's group for each of ``ranked``: the colours, numbered as they first occur."""
        numbers: dict[int, int] = {}
        return [numbers.setdefault(colour, len(numbers)) for colour in colours]

    def title(self, group: int) -> str:
        return f"group {group + 1}"

    def place_vertices(self) -> None:
        exact = "exactly_one" in self.task.method.backend.native
        for options in self.takes.values():
            (self.model.exactly_one if exact else self.model.clause)(options.values())

    def boolean(self, name: str, hint: bool) -> int:
        variable = self.model.boolean(name)
        if self.start:
            self.model.hint[variable] = int(hint)
        return variable

    def count(self, terms: int) -> None:
        self.task.budget.check()
        self.require_room(terms)
        self.terms_left -= terms

    def require_room(self, terms: int) -> None:
        if terms > self.terms_left:
            raise LimitError(
                say(
                    "the packing model would have more than {:,} terms; use {method:auto}, "
                    "or mine with a higher threshold",
                    self.task.max_terms,
                )
            )

    def rivals(self, among: int, copies: int = 1) -> Iterator[list[list[int]]]:
        """The edges among these vertices, as lists of sides of which one at most joins a group."""
        if self.task.clashes is None:
            edges = ([[vertex] for vertex in clique] for clique in clique_cover(self.graph, among))
        else:
            edges = ([members(s & among) for s in c if s & among] for c in self.task.clashes)
        for sides in filter(lambda sides: len(sides) > 1, edges):
            self.count(sum(map(len, sides)) * copies)
            yield sides

    def offer_beside(self, group: int, leader: int, among: int) -> None:
        allowed = among ^ (among & (self.graph[leader] | 1 << leader))
        self.offer(group, members(allowed), list(self.rivals(allowed)))

    def offer(self, group: int, vertices: list[int], rivals: list[list[list[int]]]) -> None:
        """Let the vertices join a group, if it is used and no rival of theirs does."""
        model, used, title = self.model, self.used.get(group), self.title(group)
        self.count(len(vertices))
        joins = {
            v: self.boolean(f"{self.names[v]} is in {title}", self.start.get(v) == group)
            for v in vertices
        }
        for vertex, variable in joins.items():
            self.takes[vertex][group] = variable
        unlinked = dict(joins) if used else {}
        for sides in rivals:
            row = [joins[s[0]] if len(s) == 1 else self._any_of(s, joins, title) for s in sides]
            if used and self.task.method.backend.relaxation:
                model.linear.append(Linear([*row, used], [1] * len(row) + [-1], None, 0))
                for side in sides:
                    unlinked.pop(side[0], None)
            elif len(row) == 2:
                model.clauses.append([-row[0], -row[1]])
            else:
                model.linear.append(Linear(row, [1] * len(row), None, 1))
        model.clauses += [[-variable, used] for variable in unlinked.values() if used]

    def _any_of(self, side: list[int], joins: dict[int, int], title: str) -> int:
        name = f"{title} holds a change that {self.names[side[0]]} shares with {len(side) - 1} more"
        held = self.model.boolean(name)
        self.model.clauses += [[-joins[vertex], held] for vertex in side]
        return held

    def options(self) -> list[list[tuple[int, int]]]:
        """For each vertex, pairs of a variable and a group; 0 stands for "always"."""
        options = {v: [(x, g) for g, x in takes.items()] for v, takes in self.takes.items()}
        options |= {vertex: [(0, group)] for group, vertex in enumerate(self.clique)}
        return [options[vertex] for vertex in range(len(self.graph))]

    @classmethod
    def encode(cls, task: ColouringTask) -> Encoding[Groups]:
        built = cls(task)
        decided = bool(task.start) and len(task.clique) == task.colours
        decoder = GroupDecoder(task.itemsets, task.vertex, built.options())
        return Encoding(built.model, decoder, decided=decided)


class PartialOrder(Assignment):
    """Groups are ordered, and each vertex lies after some of them.

    This is the hybrid model: a vertex is in the first of its groups that it does not lie after.
    """

    def place_vertices(self) -> None:
        model = self.model
        for earlier, later in pairwise(self.used.values()):
            model.clauses.append([earlier, -later])
        for vertex, takes in self.takes.items():
            self.count(3 * len(takes))
            groups, before = sorted(takes), list[int]()
            for group in groups:
                after = []
                if group != groups[-1]:
                    name = f"{self.names[vertex]} lies after group {group + 1}"
                    after = [self.boolean(name, self.start.get(vertex, 0) > group)]
                if before and group in self.used:
                    model.clauses.append([-before[0], self.used[group]])
                # takes + after = before, where a missing "before" is 1 and a missing "after" is 0
                model.exactly_one([takes[group], *after, *(-x for x in before)])
                before = after


class Representatives(Assignment):
    """Each group is named by one of its vertices, so no number of colours need be known.

    Symmetry breaking lets a vertex represent only those after it.
    """

    def groups_of(self, colours: list[int]) -> list[int]:
        """A group's number is the place of its representative in ``ranked``."""
        firsts: dict[int, int] = {}
        return [firsts.setdefault(colour, place) for place, colour in enumerate(colours)]

    def title(self, group: int) -> str:
        return f"the group of {self.names[self.ranked[group]]}"

    def open_groups(self) -> None:
        groups, among = list(enumerate(self.order, len(self.clique))), self.free
        self.require_room(agreeing_pairs(self.task))
        for group, vertex in groups:
            name = f"{self.names[vertex]} represents its group"
            leads = self.boolean(name, self.start.get(vertex) == group)
            self.used[group] = self.takes[vertex][group] = leads
        for group, vertex in groups:
            among ^= self.task.method.symmetry << vertex
            self.offer_beside(group, vertex, among)
