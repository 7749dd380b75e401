"""A sequential stopping rule: simulate until the estimate has a given relative precision.

Let h be the 95 % half-width of the estimate, a its rare-event allowance and b its initialisation
bias, each divided by the mean, and let ε be the precision. The rule stops when h ≤ ε, a ≤ ε and b ≤
ε / 3. Since h falls with the square root of the sample size, and a and b with the sample size
itself, the sample must otherwise grow by the factor max((h/ε)², a/ε, 3b/ε). The rule takes 1.5
times that, rounded up to a power of two and by default at most 16. The bias counts only if runs may
become longer. This extends the sequential procedure for a relative precision in Law (2015),
chapter 9.

Work is counted in random variates and never in seconds, so the speed of a machine changes nothing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from jsp.engine.simulation.estimates import RULE_OF_THREE, MeanEstimate
from jsp.engine.simulation.intervals import half_width

PRECISION = 0.01
# With fewer, the rule would often stop at an interval that is narrow only by sampling error.
MIN_REPLICATIONS = 20
MAX_REPLICATIONS = 100_000
MAX_GROWTH = 16  # in one step, because a small sample estimates its own error badly
MIN_GROWTH = 1.2
LARGE_ERROR = 0.05  # gets a warning even if the config states the whole sample size

Output = TypeVar("Output")


class SampleSize(NamedTuple):
    """How much to simulate.

    Attributes:
        replications: The number of independent runs.
        length_factor: The length of each run, as a multiple of its first length.
    """

    replications: int
    length_factor: float = 1.0


@dataclass(frozen=True)
class StoppingRule:
    """The precision to reach, and the limits within which the sample may grow.

    Attributes:
        replications: The number of replications to begin with.
        variates: The random variates in one replication at its first length.
        max_variates: The simulation budget for one sample size.
        may_replicate: Whether replications may be added.
        max_length_factor: How many times longer a run may become.
        precision: The relative half-width to reach. By default 1 %, unless nothing may grow.
        max_growth: The largest factor by which one step may enlarge the sample.
    """

    replications: int
    variates: float
    max_variates: float
    may_replicate: bool = True
    max_length_factor: float = math.inf
    precision: float | None = None
    max_growth: int = MAX_GROWTH

    @property
    def target(self) -> float:
        return self.precision or PRECISION

    @property
    def may_grow(self) -> bool:
        return self.may_replicate or self.max_length_factor > 1

    @property
    def has_target(self) -> bool:
        return self.precision is not None or self.may_grow

    def next_size(self, size: SampleSize, estimate: MeanEstimate) -> SampleSize:
        """Return the sample size to try next, or `size` itself to stop.

        Args:
            size: The sample size that was just simulated.
            estimate: What it gave.
        """
        sampling = estimate.relative_half_width / self.target
        rare = estimate.relative(estimate.rare_event_allowance) / self.target
        bias = 3 * estimate.relative(estimate.bias) / self.target
        max_lengthening = self.max_length_factor / size.length_factor
        needed = max(sampling**2, rare, bias if max_lengthening > 1 else 0)
        affordable = self.max_variates / (self.variates * size.replications * size.length_factor)
        if needed <= 1 or affordable < MIN_GROWTH or math.isnan(estimate.mean):
            return size
        growth = min(2 ** math.ceil(math.log2(min(1.5 * needed, self.max_growth))), affordable)
        if MIN_GROWTH <= affordable / growth < 2:  # a last step would repeat most of this one
            growth = affordable

        replications = size.replications
        if self.may_replicate and replications < MIN_REPLICATIONS:
            replications = min(MIN_REPLICATIONS, int(replications * affordable))
            growth = max(growth * size.replications / replications, 1)
        lengthening = min(growth, max_lengthening)
        if self.may_replicate:
            replications = min(int(replications * growth / lengthening), MAX_REPLICATIONS)
        return SampleSize(replications, size.length_factor * lengthening)


@dataclass(frozen=True)
class Result(Generic[Output]):
    """The last and largest sample under a stopping rule.

    Attributes:
        output: Whatever the simulation returned beside its estimate.
        estimate: The estimate of the objective.
        size: Its sample size.
        rule: The stopping rule.
    """

    output: Output
    estimate: MeanEstimate
    size: SampleSize
    rule: StoppingRule

    @property
    def half_width(self) -> float:
        """The 95 % half-width, widened by the initialisation bias.

        Record this as a row's `half_width`, to replace the plain t s / √n of its samples.
        Replications that all agree may still have missed an event that happens about once in all
        their variates, so the rule of three sets a floor.
        """
        rule = self.rule
        variates = rule.variates * self.size.replications * self.size.length_factor
        floor = RULE_OF_THREE * abs(self.estimate.mean) / variates if rule.has_target else 0
        # If the length is stated, the start of the run is part of what was asked for.
        bias = self.estimate.bias if rule.max_length_factor > 1 else 0
        return float(np.maximum(half_width(self.estimate.samples), floor)) + bias

    def warnings(self) -> list[str]:
        """Say which errors exceed the precision, each with a remedy."""
        rule, estimate, warnings = self.rule, self.estimate, []
        cause, remedy = "the stated simulation is too short", "state a longer one, or leave it out"
        if rule.may_grow:
            cause, remedy = "the simulation reached its cap", "state a longer simulation"
        limit = rule.target if rule.has_target else LARGE_ERROR
        wanted = f" against a precision of {_percent(limit)}" if rule.has_target else ""
        if rule.has_target and len(estimate.samples) == 1:
            warnings.append(
                "one replication gives no confidence interval, so the precision is unknown; state "
                "more simulation.replications, or leave the key out"
            )
        elif (width := estimate.relative_half_width) > limit:
            warnings.append(f"{cause}, with a half-width of {_percent(width)}{wanted}; {remedy}")
        elif (allowance := estimate.relative(estimate.rare_event_allowance)) > limit:
            warnings.append(
                f"{cause}, and a few more rare, expensive events would move the result by "
                f"{_percent(allowance)}, which the interval does not show; {remedy}"
            )
        if (bias := estimate.relative(estimate.bias)) > rule.target:
            warnings.append(
                f"the result still drifts with the length of a run, by about {_percent(bias)}, so "
                "it is not a long-run rate; state a longer simulation.warm_up"
            )
        return warnings


def run_until_precise(
    simulate: Callable[[SampleSize], tuple[Output, MeanEstimate]], rule: StoppingRule
) -> Result[Output]:
    """Simulate ever larger samples, until the estimate is precise or the budget is spent.

    Args:
        simulate: Returns any output, and the estimate of the objective, for a sample size.
        rule: When to stop.

    >>> def simulate(size):
    ...     return None, MeanEstimate(np.random.default_rng(0).normal(10, 2, size.replications))
    >>> rule = StoppingRule(20, variates=1, max_variates=1e6, max_length_factor=1)
    >>> result = run_until_precise(simulate, rule)
    >>> result.estimate.relative_half_width < 0.01
    True
    """
    size = SampleSize(rule.replications)
    while True:
        output, estimate = simulate(size)
        if (following := rule.next_size(size, estimate)) == size:
            return Result(output, estimate, size, rule)
        size = following


def _percent(share: float) -> str:
    return f"{100 * share:.2g} %" if share < 0.99 else "100 % or more"
