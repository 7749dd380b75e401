"""What a simulated model supplies to the optimiser: a simulation, and spaces of policies to search.

The problem is separate from the solver, as in SimOpt (Eckman, Henderson and Shashaani 2023).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar, final

import numpy as np
from numpy.typing import ArrayLike

from jsp.engine.arrays import Floats
from jsp.engine.optimisation.variables import Variable, admissible
from jsp.engine.simulation.estimates import MeanEstimate
from jsp.engine.simulation.steady_state import Observations, Window
from jsp.engine.simulation.stopping import MAX_GROWTH, SampleSize
from jsp.engine.simulation.streams import Streams

Policy = TypeVar("Policy")


class Candidate(NamedTuple, Generic[Policy]):
    """A policy, with the estimate of the cost by which a search compares it."""

    policy: Policy
    estimate: MeanEstimate


class SimulationProblem(ABC, Generic[Policy]):
    """A system whose long-run cost rate is to be minimised. Only `simulate` is required.

    A policy may be any hashable value. Work is counted in random variates, and by default a run
    uses one in each unit of time.

    Attributes:
        run_variates: The variates in a first run of the final evaluation. A search starts with
            runs of an eighth of that.
        max_variates: The budget of the final evaluation.
        max_run_variates: The limit on a single run, if its memory grows with its length.
        max_search_variates: The budget for each policy that a local search tries.
        max_tail_variates: The larger budget for the last step of a search, which varies only a
            space's `tail_variables`.
        max_growth: The largest factor by which the final evaluation grows in one step.
        has_long_transient: Whether the start of a run can matter for longer than a run lasts. One
            much longer run then checks for that.
        checks_bias: Whether the final evaluation repeats its runs at a quarter of their length, to
            estimate the initialisation bias.
        has_smooth_minimum: Whether a search should end with a local polynomial fit.
        screens_neighbours: Whether a search near an optimum polls opportunistically, and asks
            `screen` before it simulates a policy. That pays if policies share no work. The
            selection then also leaves out the finalists that showed no gain in their search.
        min_gain: The share of the cost that a step of such a search must save.
    """

    run_variates: float = 20_000
    max_variates: float = 40_000_000
    max_run_variates: float = math.inf
    max_search_variates: float = 1_500_000
    max_tail_variates: float = 3_000_000
    max_growth: int = MAX_GROWTH
    has_long_transient: bool = False
    checks_bias: bool = True
    has_smooth_minimum: bool = True
    screens_neighbours: bool = False
    min_gain: float = 0.0

    @abstractmethod
    def simulate(
        self,
        policies: Sequence[Policy],
        windows: Sequence[Window],
        replications: int,
        streams: Streams,
    ) -> list[Observations]:
        """Simulate each policy, on common random numbers.

        Args:
            policies: The policies to simulate.
            windows: For each policy, the part of a run over which to average the cost. It begins
                at `window.start(streams, replication)`.
            replications: The number of independent runs.
            streams: The only source of random numbers. Use the same addresses for every policy.
        """

    def default_window(self, policy: Policy, length_factor: float) -> Window:
        """Return the length and the warm-up of a run, for a config that states neither.

        The optimiser raises the warm-up to a tenth of the length if it is shorter, and lengthens it
        by a random factor from 1 to 2 in each replication.

        Args:
            policy: The policy to simulate.
            length_factor: The wanted length, as a multiple of a run with `run_variates`.
        """
        return Window(self.run_variates * length_factor)

    def variates(self, policy: Policy, window: Window) -> float:
        """Return roughly how many random variates one run uses."""
        return window.length + window.warm_up

    def candidates(
        self,
        policies: Sequence[Policy],
        windows: Sequence[Window],
        replications: int,
        streams: Streams,
    ) -> list[Candidate[Policy]]:
        """Simulate policies for a search. The arguments are those of `simulate`.

        Override this to compare policies by an estimator with less variance, or to complete each
        policy with a variable whose best value follows from the sample paths.
        """
        observed = self.observe(policies, windows, replications, streams)
        return [
            Candidate(policy, MeanEstimate(runs.costs, runs.rare_event_allowance))
            for policy, runs in zip(policies, observed, strict=True)
        ]

    def screen(
        self, policy: Policy, incumbent: Candidate[Policy], size: SampleSize, streams: Streams
    ) -> float | None:
        """Return a rough cost that shows the policy to be worse than the incumbent, or else None.

        Args:
            policy: A policy that a search is about to simulate.
            incumbent: The policy from which the search started, with its cost on that sample.
            size: The sample that a rough cost would save.
            streams: The search's random numbers.
        """
        return None

    @final
    def observe(
        self,
        policies: Sequence[Policy],
        windows: Sequence[Window],
        replications: int,
        streams: Streams,
    ) -> list[Observations]:
        """Call `simulate`, and raise a TypeError unless it gives each policy a cost in each run."""
        observed = list(self.simulate(policies, windows, replications, streams))
        shapes = [getattr(getattr(runs, "costs", None), "shape", None) for runs in observed]
        if shapes != [(replications,)] * len(policies):
            raise TypeError(
                f"{type(self).__name__}.simulate must return an Observations for each of the "
                f"{len(policies)} policies, whose costs are a NumPy array of shape "
                f"({replications},)"
            )
        return observed


def relative_steps(point: Floats) -> Floats:
    """A quarter of each coordinate, or 1 where the coordinate is 0."""
    return np.where(point == 0, 1.0, np.abs(point) / 4)


@dataclass(frozen=True, eq=False)
class SearchSpace(Generic[Policy]):
    """A family of policies, as the points of some decision variables.

    At least one starting point must be feasible. A pattern search can stall on a constraint that
    is not a bound, so choose variables that turn constraints into bounds, such as x and x + y.

    Attributes:
        variables: The coordinates of a point. With none, the family is a single policy.
        policy: Gives the policy at a point.
        starting_points: A coarse scan of the space, with a row for each point. Local searches
            start from the best of them.
        given_points: Points that are always searched from, such as the user's current policy.
            Points with an infinite coordinate are left out.
        steps: Gives the first step in each variable at a point, which defines its neighbourhood.
        tail_variables: The names of the variables that guard against rare, expensive events.
        warnings: Gives any warnings about the policy that the search ends with. If a bound only
            limits the search, return `limit_warning(name)` for a policy on that bound.
        is_near_optimum: Whether the starting points come from a good approximation. The search
            then skips its first stage, whose short runs would only lead away from them.
    """

    variables: Sequence[Variable]
    policy: Callable[[Floats], Policy]
    starting_points: ArrayLike = ((),)
    given_points: Sequence[ArrayLike] = ()
    steps: Callable[[Floats], Floats] = relative_steps
    tail_variables: Sequence[str] = ()
    warnings: Callable[[Policy], list[str]] = lambda policy: []
    is_near_optimum: bool = False

    def __post_init__(self) -> None:
        names = [variable.name for variable in self.variables]
        for name, lower, upper, is_integer in self.variables:
            if not lower <= upper:
                raise ValueError(f"the lower bound of {name} exceeds its upper bound")
            if is_integer and (np.floor(lower), np.floor(upper)) != (lower, upper):
                raise ValueError(f"the bounds of the integer variable {name} must be whole numbers")
        scan = np.array(self.starting_points, dtype=float)
        shapes = {scan.shape[1:], *(np.shape(point) for point in self.given_points)}
        if shapes != {(len(names),)} or not len(scan):
            raise ValueError(
                "starting_points must have at least one row, and each starting or given point one "
                f"value for each of the variables {names}"
            )
        if unknown := set(self.tail_variables) - set(names):
            raise ValueError(f"the tail_variables {sorted(unknown)} are not among {names}")
        if not isinstance(self.policy(admissible(scan[0], self.variables)), Hashable):
            raise TypeError("a policy must be hashable, such as a number or a tuple")
