"""Simulating until an estimate is precise enough.

Work is counted in draws and never in seconds, so the result is the same on any machine.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.intervals import half_width
from jsp.engine.streams import Streams

PRECISION = 0.01
# With fewer, stopping at a narrow interval would favour those that are narrow by luck.
STEADY_REPLICATIONS = 20
MOST_REPLICATIONS = 100_000
MOST_GROWTH = 16
MANY_CYCLES = 200
GROSS_ERROR = 0.05  # which is a doubt even if the whole effort is stated
# An event that was never seen may, at 95 %, still be expected this many times.
UNSEEN_EVENTS = 3
_STAGGER = 2**31  # a component that no model has

Result = TypeVar("Result")


class Effort(NamedTuple):
    replications: int
    stretch: float = 1.0  # a run's length, as a multiple of its first


class Estimate(NamedTuple):
    """A simulated objective, with what an interval cannot show. All in the objective's unit."""

    samples: Floats  # by replication
    unseen: float = 0.0  # what a few more of the rarest dear events would add
    start_up: float = 0.0  # the bias that the start of a run leaves

    @property
    def mean(self) -> float:
        return float(self.samples.sum()) / self.samples.size  # a third of the time of mean()

    @property
    def noise(self) -> float:
        """The half-width, as a share of the mean. One replication shows none."""
        return self.share(float(half_width(self.samples))) if len(self.samples) > 1 else 0.0

    def share(self, error: float) -> float:
        if error == 0:
            return 0.0
        return error / abs(self.mean) if self.mean else math.inf


@dataclass(frozen=True)
class Budget:
    """What may be spent on an estimate.

    Attributes:
        replications: Those to begin with.
        draws: Of one replication at its first length.
        most_draws: The cap on one attempt.
        may_repeat: Whether replications may be added.
        most_stretch: How many times longer a run may become.
        precision: The half-width to reach, as a share of the mean. By default 1 %, unless
            nothing may grow.
    """

    replications: int
    draws: float
    most_draws: float
    may_repeat: bool = True
    most_stretch: float = math.inf
    precision: float | None = None

    @property
    def target(self) -> float:
        return self.precision or PRECISION

    @property
    def has_target(self) -> bool:
        return self.precision is not None or self.may_repeat or self.most_stretch > 1

    def after(self, effort: Effort, estimate: Estimate) -> Effort:
        """The next effort to try, which is the same if this one suffices or is the last."""
        # Noise falls with the root of the effort, and the other errors with the effort itself.
        noise, unseen = estimate.noise / self.target, estimate.share(estimate.unseen) / self.target
        bias = 3 * estimate.share(estimate.start_up) / self.target
        may_stretch = self.most_stretch / effort.stretch
        needed = max(noise**2, unseen, bias if may_stretch > 1 else 0)
        room = self.most_draws / (self.draws * effort.replications * effort.stretch)
        if needed <= 1 or room < 1.2:
            return effort
        growth = min(2 ** math.ceil(math.log2(min(1.5 * needed, MOST_GROWTH))), room)

        replications = effort.replications
        if self.may_repeat and replications < STEADY_REPLICATIONS:
            replications = min(STEADY_REPLICATIONS, int(replications * room))
            growth = max(growth * effort.replications / replications, 1)
        stretch = min(growth, may_stretch)
        if self.may_repeat:
            replications = min(int(replications * growth / stretch), MOST_REPLICATIONS)
        return Effort(replications, effort.stretch * stretch)


@dataclass(frozen=True)
class Settled(Generic[Result]):
    """The last attempt."""

    result: Result
    estimate: Estimate
    effort: Effort
    budget: Budget

    @property
    def error(self) -> float:
        """The largest of the errors, as a share of the objective."""
        estimate = self.estimate
        return max(estimate.noise, *map(estimate.share, (estimate.unseen, estimate.start_up)))

    @property
    def half_width(self) -> float:
        """Runs that all agree may still drift, or miss what happens once in all their draws."""
        draws = self.budget.draws * self.effort.replications * self.effort.stretch
        least = UNSEEN_EVENTS * abs(self.estimate.mean) / draws if self.budget.has_target else 0
        # With a stated length the start belongs to what was asked for.
        drift = self.estimate.start_up if self.budget.most_stretch > 1 else 0
        return float(np.maximum(half_width(self.estimate.samples), least)) + drift

    def doubts(self) -> list[str]:
        return doubts(self.estimate, self.budget)


def until_precise(
    simulate: Callable[[Effort], tuple[Result, Estimate]], budget: Budget
) -> Settled[Result]:
    """Simulate with more and more effort, until the estimate is precise or the budget is spent.

    >>> def simulate(effort):
    ...     return None, Estimate(np.random.default_rng(0).normal(10, 2, effort.replications))
    >>> settled = until_precise(simulate, Budget(20, draws=1, most_draws=1e6, most_stretch=1))
    >>> settled.estimate.noise < 0.01, settled.effort.replications > 1500, settled.doubts()
    (True, True, [])
    """
    effort = Effort(budget.replications)
    while True:
        result, estimate = simulate(effort)
        following = budget.after(effort, estimate)
        if following == effort:
            return Settled(result, estimate, effort, budget)
        effort = following


def doubts(estimate: Estimate, budget: Budget) -> list[str]:
    """What keeps an estimate from its precision, in words."""
    found = []
    is_open = budget.may_repeat or budget.most_stretch > 1
    cause = "the simulation reached its cap" if is_open else "the stated simulation is too short"
    remedy = "state a longer simulation" if is_open else "state a longer one, or leave it out"
    bearable = budget.target if budget.has_target else GROSS_ERROR
    wanted = f" against a precision of {_percent(bearable)}" if budget.has_target else ""
    if estimate.noise > bearable:
        found.append(f"{cause}, with a half-width of {_percent(estimate.noise)}{wanted}; {remedy}")
    elif (unseen := estimate.share(estimate.unseen)) > bearable:
        found.append(
            f"{cause}, and a few more rare, dear events would move the result by "
            f"{_percent(unseen)}, which the interval does not show; {remedy}"
        )
    if (bias := estimate.share(estimate.start_up)) > budget.target:
        found.append(
            f"the result still drifts with the length of a run, by about {_percent(bias)}, so it "
            "is no long-run rate; state a longer simulation.warm_up"
        )
    return found


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.99 else "100 % or more"


def start_up_bias(samples: Floats, quarters: Floats) -> float:
    """From the same replications at a quarter of their length, where the bias is four times it."""
    if len(samples) < 2:
        return 0.0
    change = quarters - samples
    return max(abs(change.mean()) - 1.5 * float(half_width(change)), 0) / 3


def slow_drift(samples: Floats, long_run: float, stretch: float) -> float:
    """How much further one run of `stretch` times the length ends than luck can explain."""
    if len(samples) < 2:
        return 0.0
    luck = 2 * float(half_width(samples)) * math.sqrt(1 + len(samples) / stretch)
    return max(abs(long_run - samples.mean()) - luck, 0)


class Window(NamedTuple):
    """The part of a run that counts."""

    length: float
    warm_up: float = 0.0
    # Runs that all start counting at one time would cut a regular cycle at the same place.
    is_staggered: bool = False

    def start(self, streams: Streams, replication: int) -> float:
        if not self.is_staggered:
            return self.warm_up
        return self.warm_up * (1 + _uniform(streams, replication))

    def quarter(self) -> "Window":
        return self._replace(length=self.length / 4, warm_up=self.warm_up / 4)


class Protocol(NamedTuple):
    """What a config states about the runs of a long-run rate. None leaves it to the model."""

    horizon: float | None = None
    warm_up: float | None = None
    precision: float | None = None
    is_fixed: bool = False  # the number of runs is stated too, as in a paper

    def expects_failures(self, cycle: float) -> bool:
        """Whether early failures are priced by their expectation, and not as they fall.

        The expectation leaves out the last, unfinished cycle, which would matter in a short run.
        """
        return self.horizon is None or (not self.is_fixed and self.horizon > MANY_CYCLES * cycle)

    def drift(
        self,
        rates: Floats,
        window: Window,
        rates_in: Callable[[Window, int], Floats],
        longest: int = 0,
    ) -> float:
        """How far these runs may still be from the long run. `rates_in` makes some others.

        A model with a long memory allows one run of up to `longest` times the length.
        """
        if self.horizon is not None and self.warm_up is not None:
            return 0.0
        bias = start_up_bias(rates, rates_in(window.quarter(), len(rates)))
        if self.horizon is not None or not longest:
            return bias
        stretch = max(min(len(rates), longest), 2)
        (long_run,) = rates_in(window._replace(length=stretch * window.length), 1)
        return max(bias, slow_drift(rates, long_run, stretch))

    def window(self, length: float, warm_up: float) -> Window:
        """From the model's own choices. A stated horizon counts from the very start by default."""
        if self.horizon is not None:
            return Window(self.horizon, self.warm_up or 0.0)
        if self.warm_up is not None:
            return Window(length, self.warm_up)
        return Window(length, max(warm_up, length / 10), is_staggered=True)


@cache
def _uniform(streams: Streams, replication: int) -> float:
    return float(streams.generator(replication, _STAGGER).random())
