"""The two classic models of the k-median and k-centre problems, for best-k and best tiling.

At most k candidates are chosen. Each client ranks some of them in levels, and pays the term of the
first level at which one is chosen. The loss is the sum of the terms, or the largest.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, NamedTuple

from invmine.condense.ordering.gains import Gains, lazy_greedy
from invmine.solvers.backends import Method
from invmine.solvers.backends.encoding import Encoding
from invmine.solvers.backends.model import Model
from invmine.solvers.runtime.budget import Budget


class Level(NamedTuple):
    """The variables of candidates that a client ranks alike, and what it pays if they serve it."""

    variables: list[int]
    term: int
    estimate: int = 0


class Client(NamedTuple):
    """A last level without variables is always open. Else the client must be served."""

    name: str
    levels: list[Level]


@dataclass(frozen=True, kw_only=True)
class KMedianTask:
    """What both forms start from. Candidate f is variable f + 1."""

    description: str
    candidates: Sequence[str]
    clients: Sequence[Client]
    missed: str
    """The name of a miss, with fields for the client and the estimate of the level missed."""
    decode: Callable[[Sequence[int]], Any]
    method: Method
    budget: Budget
    k: int | None = None
    """With None, the objective is the number of candidates chosen."""
    max_loss: int | None = None
    worst: bool = False
    """Whether the loss is the largest term. Each client then has a level whose term is 0."""
    fixed: Sequence[int] = ()
    """Literals of the candidates that must be chosen, or must not."""
    start: Sequence[int] | None = None
    """Candidates that make an answer, for the hint."""
    gains: Gains | None = None
    """What the candidates save of a summed loss, from which a choice gets its price."""


def _last_rewarded(levels: list[Level]) -> int:
    """The last level whose miss lowers the term, or -1."""
    return max((j for j, (a, b) in enumerate(pairwise(levels)) if b.term < a.term), default=-1)


class _KMedianModel(ABC):
    """The choice, the objective and the hint. A form says what each client pays."""

    def __init__(self, task: KMedianTask) -> None:
        self.task, self.model = task, Model(description=task.description)
        backend = task.method.backend
        self.clausal = backend.unit == "clauses"
        """Whether the solver knows only clauses, and has no linear program to bound a sum."""
        self.started = {f + 1 for f in task.start or ()}
        self.chosen = [
            self.boolean(f"choose {name}", f in self.started)
            for f, name in enumerate(task.candidates, 1)
        ]
        self.loss: dict[int, int] = {}
        self.offset = 0
        self.reached: dict[int, int] = {}
        paid = (client.levels[self.served(client)].term for client in task.clients)
        self.started_loss = max(paid, default=0) if task.worst else 0

    def boolean(self, name: str, hint: bool) -> int:
        variable = self.model.boolean(name)
        self.model.hint[variable] = int(hint)
        return variable

    def served(self, client: Client) -> int:
        """The level at which the hint serves a client."""
        levels = enumerate(client.levels if self.started else ())
        return next(
            (j for j, level in levels if not self.started.isdisjoint(level.variables)),
            len(client.levels) - 1,
        )

    @abstractmethod
    def charge(self, client: Client) -> None:
        """Add what a client pays to the loss, with the variables and clauses that this takes."""

    def at_least(self, term: int) -> int:
        """The variable that says that the largest term is ``term`` or more."""
        if term not in self.reached:
            name = f"the loss is {term} or more"
            self.reached[term] = self.boolean(name, self.started_loss >= term)
        return self.reached[term]

    def limit_choices(self, k: int) -> None:
        """Choose at most k. For a clausal solver, charge a price for each, and refund k prices.

        Unused choices are charged too, so no solution's cost changes. But a core-guided search now
        finds small cores, "pay for a candidate or miss a client", where otherwise each core holds
        over k misses. The price is what a further greedy choice would gain: an estimate of the
        limit's Lagrange multiplier.
        """
        model, gains = self.model, self.task.gains
        if gains is None or not self.clausal:
            model.constrain(self.chosen, high=k)
            return
        _, price = next(islice(lazy_greedy(gains), k, None))
        unused = [
            self.boolean(f"choice {j + 1} is unused", j >= len(self.started)) for j in range(k)
        ]
        model.clauses += [[-earlier, later] for earlier, later in pairwise(unused)]
        model.constrain(self.chosen + unused, low=k, high=k)
        self.loss |= dict.fromkeys(self.chosen + unused, price)
        self.offset -= k * price

    @classmethod
    def encode(cls, task: KMedianTask) -> Encoding[Any]:
        return Encoding(cls(task).complete(), task.decode)

    def complete(self) -> Model:
        """Charge every client, and state the limits and the objective."""
        task, model = self.task, self.model
        model.clauses += [[literal] for literal in task.fixed]
        for client in task.clients:
            task.budget.check()
            if client.levels[0].variables:
                self.charge(client)
            else:
                self.offset += client.levels[0].term
        for smaller, larger in pairwise([0, *sorted(self.reached)]):
            self.loss[self.reached[larger]] = larger - smaller
            if smaller:
                model.clauses.append([self.reached[smaller], -self.reached[larger]])
        if task.k is not None and task.k < len(self.chosen):
            self.limit_choices(task.k)
        loss = {variable: weight for variable, weight in self.loss.items() if weight}
        if task.k is None:
            model.objective = dict.fromkeys(self.chosen, 1)
        else:
            model.objective, model.offset = loss, self.offset
        if task.max_loss is not None:
            slack = min(task.max_loss - self.offset, sum(map(abs, loss.values())))
            model.constrain(loss, loss.values(), high=slack)
        if task.start is None:
            model.hint = {}
        return model


class Radius(_KMedianModel):
    """A chain of variables for each client, one for each level that it can miss.

    A miss is always forced. Where it would lower the term, a chosen candidate also forbids it.
    With presolve, clients that begin with the same levels share that part of their chains.
    """

    def __init__(self, task: KMedianTask) -> None:
        super().__init__(task)
        self.shared: dict[tuple[int, ...], int] = {}

    def charge(self, client: Client) -> None:
        levels, clauses = client.levels, self.model.clauses
        if not self.task.worst:
            self.offset += levels[0].term
            for missed, upper, lower in self._chain(client):
                self.loss[missed] = self.loss.get(missed, 0) + lower - upper
            return
        # The levels before the free one overshoot: whichever is chosen, its term at least is paid.
        free = next(j for j, level in enumerate(levels) if not level.term)
        for level in levels[:free]:
            clauses += [[-variable, self.at_least(level.term)] for variable in level.variables]
        flattened = [level._replace(term=0) for level in levels[:free]] + levels[free:]
        for missed, _, lower in self._chain(client._replace(levels=flattened)):
            clauses.append([-missed, self.at_least(lower)])

    def _chain(self, client: Client) -> Iterator[tuple[int, int, int]]:
        """Where the term changes: the variable of that miss, and the terms on its two sides."""
        levels, clauses, served = client.levels, self.model.clauses, self.served(client)
        rewarded, hits = _last_rewarded(levels), list[int]()
        for j, (upper, lower) in enumerate(pairwise(levels)):
            hits += upper.variables
            if upper.term == lower.term:
                continue
            if (missed := self.shared.get(key := (j <= rewarded, *hits))) is None:
                name = self.task.missed.format(client.name, upper.estimate)
                missed = self.boolean(name, served > j)
                clauses.append([missed, *hits])
                if j <= rewarded:
                    clauses += [[-missed, -hit] for hit in hits]
                if self.task.method.presolve:
                    self.shared[key] = missed
            hits = [-missed]
            yield missed, upper.term, lower.term
        if levels[-1].variables:
            clauses.append([*hits, *levels[-1].variables])


class Assignment(_KMedianModel):
    """A variable for each client and each candidate that can serve it.

    Each client takes exactly one option, and must take a chosen candidate if skipping it pays.
    The largest term is an integer for a solver that reasons on integers, else a unary number.
    """

    def __init__(self, task: KMedianTask) -> None:
        super().__init__(task)
        self.largest = 0
        if task.worst and not self.clausal:
            most = max((level.term for c in task.clients for level in c.levels), default=0)
            self.largest = self.model.integer("the loss", 0, most)
            self.loss[self.largest], self.model.hint[self.largest] = 1, self.started_loss

    def charge(self, client: Client) -> None:
        model, levels, served = self.model, client.levels, self.served(client)
        hinted = min(self.started.intersection(levels[served].variables), default=0)
        rewarded, terms = _last_rewarded(levels), dict[int, int]()
        for j, level in enumerate(levels):
            for variable in level.variables:
                name = f"{client.name} is served by {self.task.candidates[variable - 1]}"
                terms[takes := self.boolean(name, variable == hinted)] = level.term
                model.clauses.append([-takes, variable])
            if not level.variables:
                name = self.task.missed.format(client.name, levels[j - 1].estimate)
                terms[self.boolean(name, served == j)] = level.term
            if j <= rewarded:
                model.clauses += [[-variable, *terms] for variable in level.variables]
        model.exactly_one(terms)
        paid = {takes: term for takes, term in terms.items() if term}
        if not self.task.worst:
            least = min(terms.values())
            self.offset += least
            self.loss.update((takes, term - least) for takes, term in terms.items())
        elif self.largest:
            model.constrain([*paid, self.largest], [*paid.values(), -1], high=0)
        else:
            model.clauses += [[-takes, self.at_least(term)] for takes, term in paid.items()]
