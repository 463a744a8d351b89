"""Normalization and conversion."""

import warnings
from collections.abc import Generator
from os import PathLike
from typing import Literal, NamedTuple, TypeAlias

from . import _native
from .codec import Encoding
from .limits import Limits, resolved
from .results import Checked, Profile, Progress, Steps
from .term import Term, TermLike, unwrap, wrap
from .turns import Turns

Form: TypeAlias = Literal["nf", "hnf", "whnf"]
Strategy: TypeAlias = Literal["normal", "applicative", "name", "value", "head"]


class Stats(NamedTuple):
    """What a query spent."""

    beta_steps: int
    peak_bytes: int
    seconds: float


class Engine:
    """Definitions, and queries over them. Nothing else is kept from one query to the next.

    A query releases the GIL. An engine runs one at a time, so each thread that is to work in
    parallel takes a worker of the library that `share` gives.
    """

    def __init__(
        self,
        *,
        numerals: Encoding = "church",
        lets: Literal["strict", "recursive", "plain"] = "strict",
        letters: bool = False,
        limits: Limits | None = None,
    ) -> None:
        """`numerals`, `lets` and `letters` are as those flags. A query may replace each limit."""
        self._start(_native.Core(numerals, lets, letters), limits)

    def _start(self, core: _native.Core, limits: Limits | None) -> None:
        self._core = core
        self._limits = resolved(limits)
        self._given_limits = limits
        self._turns = Turns(core)

    def share(self) -> "Library":
        """The definitions and settings so far, frozen, for engines on other threads."""
        with self._turns.take() as core:
            return Library(core.share(), self._given_limits)

    def include(self, source: str | PathLike[str]) -> None:
        """Reads `.lam` definitions and imports, for later texts to use: all of them or none."""
        with self._turns.take() as core:
            core.include(unwrap(source), self._limits)

    def define(self, name: str, body: TermLike) -> None:
        """Makes `name` stand for `body` in later texts. It is evaluated once for all queries.

        If the name is new and the body mentions it, the definition is recursive.
        """
        with self._turns.take() as core:
            core.define(name, unwrap(body), self._limits)

    def parse(self, source: TermLike) -> Term:
        """The term of `source`, with each defined name replaced by its body."""
        with self._turns.take() as core:
            return wrap(core.parse(unwrap(source), self._limits))

    def normalize(
        self, term: TermLike, *, form: Form = "nf", eta: bool = False, limits: Limits | None = None
    ) -> Term:
        """The normal, head normal or weak head normal form of `term`."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            return wrap(core.normalize(unwrap(term), form, eta, limits))

    def convertible(
        self, left: TermLike, right: TermLike, *, eta: bool = False, limits: Limits | None = None
    ) -> bool:
        """Whether the terms are β-equal, or βη-equal. It stops at the first difference."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            return core.convertible(unwrap(left), unwrap(right), eta, limits)

    def reduce(
        self,
        term: TermLike,
        strategy: Strategy | Literal["need"] = "normal",
        *,
        eta: bool = False,
        limits: Limits | None = None,
    ) -> Term:
        """Where a textbook's strategy ends. `stats` then has a textbook's count of steps."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            if strategy == "need":
                return wrap(core.need(unwrap(term), eta, limits))
            graph = core.reduce(unwrap(term), strategy, eta, False, limits)
        assert graph is not None
        return wrap(graph)

    def step(
        self, term: TermLike, strategy: Strategy = "normal", *, eta: bool = False
    ) -> Term | None:
        """`term` after one step of the strategy, or `None` if it has none to take."""
        with self._turns.take() as core:
            graph = core.reduce(unwrap(term), strategy, eta, True, self._limits)
        return None if graph is None else wrap(graph)

    def steps(self, term: TermLike, strategy: Strategy = "normal", *, eta: bool = False) -> Steps:
        """`term`, and then each term that the strategy reaches. There may be no end."""

        def terms() -> Generator[Term, None, None]:
            current: Term | None = self.parse(term)
            while current is not None:
                yield current
                current = self.step(current, strategy, eta=eta)

        def latex(steps: int, nodes: int) -> str:
            with self._turns.take() as core:
                return core.trace(unwrap(term), strategy, eta, (steps, nodes), self._limits)

        return Steps(terms(), latex)

    def profile(
        self, source: TermLike, *, all_calls: bool = False, limits: Limits | None = None
    ) -> Profile:
        """The cost of normalizing the terms of `source`, the dearest first, by the definitions
        that it makes or imports itself. All other work is that of `(main)`."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            return Profile.from_json(core.profile(unwrap(source), all_calls, limits))

    def check(self, path: str | PathLike[str], *, limits: Limits | None = None) -> Checked:
        """Checks and runs a typed program, in the calculus that its extension stands for."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            return Checked(*core.check(path, limits))

    def translate(self, path: str | PathLike[str], *, limits: Limits | None = None) -> str:
        """A typed program in the target language of its calculus."""
        limits = resolved(limits, self._limits)
        with self._turns.take() as core:
            text, doubts = core.translate(path, limits)
        for doubt in doubts:
            warnings.warn(doubt, stacklevel=2)
        return text

    @property
    def progress(self) -> Progress:
        """How far the query that another thread is running has come. It never waits."""
        return Progress(*self._core.progress())

    @property
    def stats(self) -> Stats:
        """What the last query spent, whether it was stopped or not."""
        with self._turns.lock:
            return Stats(*self._core.stats())

    def cancel(self) -> None:
        """Ends the query that another thread is running with `CancelledError`. If there is none,
        it ends one that another thread begins within half a second."""
        self._turns.cancel()


class Library:
    """What an engine had when it was shared. It never changes, and any thread may use it."""

    def __init__(self, native: _native.Library, limits: Limits | None) -> None:
        self._native = native
        self._limits = limits

    def worker(self) -> Engine:
        """A new engine that has all of the library, made in constant time."""
        engine = Engine.__new__(Engine)
        engine._start(self._native.worker(), self._limits)
        return engine


def normalize(
    term: TermLike, *, form: Form = "nf", eta: bool = False, limits: Limits | None = None
) -> Term:
    """`Engine.normalize` on a new engine."""
    return Engine().normalize(term, form=form, eta=eta, limits=limits)


def convertible(
    left: TermLike, right: TermLike, *, eta: bool = False, limits: Limits | None = None
) -> bool:
    """`Engine.convertible` on a new engine."""
    return Engine().convertible(left, right, eta=eta, limits=limits)


def check(path: str | PathLike[str], *, limits: Limits | None = None) -> Checked:
    """`Engine.check` on a new engine."""
    return Engine().check(path, limits=limits)
