"""The expected cycle of Kaya (2021), chapter 3, exact or approximate.

Let X be a lifetime with distribution function F, and m(t) = E[min(X, t)]. Each of the first Q − 1
components of a batch serves for m(τ) on average, and fails with probability F(τ). The last one
stays for a random time T_E, until the next delivery. So a cycle has

    length = (Q − 1) m(τ) + E[T_E],   uptime = (Q − 1) m(τ) + U,   failures = (Q − 1) F(τ) + P,

where U = E[m(T_E)] and P = E[F(T_E)]. A `Rule` computes or approximates U and P.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jsp.engine.arrays import Floats, Ints
from jsp.engine.models.age_batch.cycle import (
    MAX_ORDER_QUANTITY,
    Costs,
    Cycle,
    System,
    order_timing,
)
from jsp.engine.reliability.distributions import Deterministic

LastComponent = tuple[Floats, Floats]

LATTICE_STEPS = 512  # per threshold; the error falls with the square of this
LARGEST_LATTICE = 2**18


class Thresholds:
    """The terms of the formula that depend only on the threshold, and not on Q or the costs."""

    def __init__(self, system: System, threshold: Floats) -> None:
        self.system = system
        self.threshold = threshold
        self.cover, self.order_delay = order_timing(threshold, system.lead_time)
        self.service = system.lifetime.limited_mean(threshold)
        self.failure_probability = system.lifetime.cdf(threshold)

    @cached_property
    def last_interval(self) -> Floats:
        """E[T_E] = m(w) + L − (n − 1) m(τ)."""
        lifetime = self.system.lifetime
        until_order = lifetime.limited_mean(self.order_delay)
        interval = until_order + self.system.lead_time - (self.cover - 1) * self.service
        # Where nothing can fail it is τ, and rounding must not push it past a certain lifetime.
        return np.where(self.failure_probability > 0, interval, self.threshold)


@dataclass(frozen=True)
class Formula:
    """The expected cycle at some thresholds, given U and P for each."""

    at: Thresholds
    last_uptime: Floats
    last_failure: Floats

    @classmethod
    def of(cls, system: System, threshold: Floats, rule: "Rule") -> "Formula":
        at = Thresholds(system, threshold)
        return cls(at, *rule(at))

    def cycle(self, order_quantity: int | Ints) -> Cycle:
        spares = order_quantity - 1
        stocked_time = spares * self.at.service
        return Cycle(
            order_quantity=order_quantity,
            length=stocked_time + self.at.last_interval,
            uptime=stocked_time + self.last_uptime,
            stocked_time=stocked_time,
            shelf_time=stocked_time * order_quantity / 2,
            failures=spares * self.at.failure_probability + self.last_failure,
        )

    def best_batch(self, costs: Costs) -> tuple[Ints, Floats]:
        """The most profitable allowed order quantity at each threshold, and its profit rate.

        With q = Q − 1 spares the profit rate is (a + b q − c q²) / (m q + T). That has one peak,
        at q = (√(T² + m (b T − a m) / c) − T) / m, so only the two nearest integers compete.
        """
        service, interval = self.at.service, self.at.last_interval
        premium = costs.corrective_cost - costs.preventive_cost
        renewal = costs.unit_cost + costs.preventive_cost
        revenue = costs.revenue_rate
        a = revenue * self.last_uptime - premium * self.last_failure
        a = a - renewal - costs.order_cost
        c = costs.holding_cost * service / 2
        b = revenue * service - premium * self.at.failure_probability - renewal - c
        with np.errstate(divide="ignore", invalid="ignore"):  # with no holding cost
            square = interval**2 + service * (b * interval - a * service) / c
            peak = np.where(c > 0, (np.sqrt(np.maximum(square, 0)) - interval) / service, 0)
        below = np.clip(peak + 1, 1, MAX_ORDER_QUANTITY).astype(np.int64)
        few = np.maximum(below, self.at.cover)
        more = np.maximum(below + (c > 0), self.at.cover)
        lesser, greater = (
            (a + q * (b - c * q)) / (service * q + interval) for q in (few - 1, more - 1)
        )
        return np.where(greater > lesser, more, few), np.maximum(lesser, greater)


Rule = Callable[[Thresholds], LastComponent]


def first_approximation(at: Thresholds) -> LastComponent:
    """Approximation A1: replace T_E by its mean, so that U = m(E[T_E]) and P = F(E[T_E])."""
    lifetime = at.system.lifetime
    return lifetime.limited_mean(at.last_interval), lifetime.cdf(at.last_interval)


def second_approximation(at: Thresholds) -> LastComponent:
    """Approximation A2: as A1, but with U = min(E[X], E[T_E])."""
    lifetime = at.system.lifetime
    return np.minimum(lifetime.mean, at.last_interval), lifetime.cdf(at.last_interval)


def second_approximation_as_printed(at: Thresholds) -> LastComponent:
    """A2 as in the thesis' equation 3.42, where P is 1 if E[X] < E[T_E] and else 0."""
    mean = at.system.lifetime.mean
    return np.minimum(mean, at.last_interval), np.where(mean < at.last_interval, 1.0, 0.0)


def exact(at: Thresholds, steps: int = LATTICE_STEPS) -> LastComponent:
    """Compute U = E[m(T_E)] and P = E[F(T_E)], which are m(τ) and F(τ) where n = 1.

    Args:
        at: The thresholds.
        steps: The lattice points per threshold in the convolution for T_E.
    """
    uptime, failure = at.service.copy(), at.failure_probability.copy()
    if not isinstance(at.system.lifetime, Deterministic):  # there, too, T_E changes neither
        for index in np.flatnonzero(at.cover > 1):
            uptime[index], failure[index] = _integrate(at, int(index), steps)
    return uptime, failure


def _integrate(at: Thresholds, index: int, steps: int) -> tuple[float, float]:
    """Compute U and P at one threshold, from the distribution of T_E on a lattice.

    T_E is τ plus what the n − 1 earlier components fell short of τ. Each shortfall is (τ − X)⁺, the
    first one capped at τ − w. Their sum is a convolution, which we take by FFT.
    """
    lifetime = at.system.lifetime
    threshold, delay, terms = at.threshold[index], at.order_delay[index], at.cover[index] - 1
    # Only a failure falls short, and more than this many are too unlikely to count.
    expected = terms * at.failure_probability[index]
    failures = min(terms, int(expected + 9 * np.sqrt(expected)) + 20)
    steps = max(min(steps, LARGEST_LATTICE // failures), 64)
    step = threshold / steps

    ages = np.append(np.linspace(threshold, 0, steps + 1), delay)
    excess = ages - lifetime.limited_mean(ages)  # E[(shortfall − z)⁺] at z = τ − age
    mass = _lattice_mass(np.maximum(excess[:-1] - excess[-1], 0), step)
    if terms > 1:
        points = failures * steps + 1
        size = 1 << int(points - 1).bit_length()
        others = np.fft.rfft(_lattice_mass(excess[:-1], step), size) ** (terms - 1)
        mass = np.fft.irfft(np.fft.rfft(mass, size) * others, size)[:points]

    likely = np.flatnonzero(np.abs(mass) > 1e-15)
    interval = threshold + step * likely
    mass = mass[likely]
    return (mass * lifetime.limited_mean(interval)).sum(), (mass * lifetime.cdf(interval)).sum()


def _lattice_mass(excess: Floats, step: float) -> Floats:
    """The lattice distribution with the given E[(Z − z)⁺] at its points, and so Z's mean."""
    survival: Floats = np.concatenate([[1.0], (excess[:-1] - excess[1:]) / step, [0.0]])
    return survival[:-1] - survival[1:]
