"""One driver for simulation optimisation: search, select, and evaluate once.

1. Multistart search. The starting points are screened on short runs, and a pattern search starts
   in each promising basin. Fewer and fewer points go on to larger samples.
2. Refinement. The best point is searched again on ever larger samples, until the stopping rule is
   satisfied with its cost.
3. Local fit. A polynomial around that point locates its continuous variables more precisely.
4. Selection. The finalists of several spaces are compared on independent replications, because a
   search favours whatever its own sample underestimates. This resembles the clean-up of Boesel,
   Nelson and Kim (2003), but it is a single paired comparison, with no guarantee of its own.
5. Evaluation. The chosen policy is simulated on a third stream, on which nothing is decided.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Generic, NamedTuple

import numpy as np

from jsp.engine.arrays import Floats
from jsp.engine.optimisation.local_fit import FittedMinimum, fitted_minimum
from jsp.engine.optimisation.pattern_search import (
    TIE_TOLERANCE,
    LocalMinimum,
    PatternSearch,
    precision_warnings,
)
from jsp.engine.optimisation.problem import Candidate, Policy, SearchSpace, SimulationProblem
from jsp.engine.optimisation.variables import admissible
from jsp.engine.runtime.caches import cached_method
from jsp.engine.simulation.estimates import RULE_OF_THREE, MeanEstimate
from jsp.engine.simulation.intervals import half_width
from jsp.engine.simulation.steady_state import Observations, RunSettings, Window, estimate_long_run
from jsp.engine.simulation.stopping import (
    MIN_REPLICATIONS,
    PRECISION,
    Result,
    SampleSize,
    StoppingRule,
    run_until_precise,
)
from jsp.engine.simulation.streams import Streams

# Each stage has four times the sample of the one before.
SCREENING, PILOT = SampleSize(1, 1 / 8), SampleSize(2, 1 / 4)
SEARCH, REFINEMENT = SampleSize(4, 1 / 2), SampleSize(8, 1)
MAX_STATED_RUNS = 400  # of a stated horizon, for one policy in a search
# A space whose best cost is this many times another's, on short runs, gets no long ones.
ELIMINATION = 1.1
# A local minimum that cost this many times what the best one costs now is not simulated again.
HOPELESS = 1.5
# The share that a step on lengthened runs must save, since a flat direction would take many.
MIN_GAIN = TIE_TOLERANCE / 10
# Near the optimum, a second basin is searched only if its start costs at most this share more.
RIVALRY = 0.015
# The local fit reaches this share of a first step to each side. That is far enough for the cost to
# rise above its sampling error, and near enough for a cubic to describe it.
FIT_RADIUS = 3 / 4
# Its sample is this many times that of the refinement, as far as the budget of a search allows.
FIT_SAMPLE = 16
MIN_FIT_REPLICATIONS = 8  # for a usable confidence interval


class Solution(NamedTuple, Generic[Policy]):
    """The policy that a search chose, with any warnings about the search."""

    policy: Policy
    warnings: list[str]


@dataclass(frozen=True)
class Evaluation(Result[Observations]):
    """The final simulation of a policy. `output` holds its observations.

    Attributes:
        window: The part of each run that counted.
        streams: Its random numbers, from which to draw a sample path of the same runs.
    """

    window: Window
    streams: Streams

    def warnings(self) -> list[str]:
        if math.isnan(self.estimate.mean):
            return ["the policy is infeasible"]
        return super().warnings()


class _Finalist(NamedTuple, Generic[Policy]):
    solution: Solution[Policy]
    cost: float
    size: SampleSize
    fit: FittedMinimum | None


class Optimiser(Generic[Policy]):
    """Finds and evaluates the policies of one problem.

    Args:
        problem: The system to simulate.
        settings: What the config states about the simulation.
        seed: The seed of all streams.
        search_replications: The fewest replications with which a search is refined.

    >>> from jsp.engine.optimisation.variables import Variable
    >>> class Newsvendor(SimulationProblem):
    ...     def simulate(self, policies, windows, replications, streams):
    ...         def cost(stock, window, run):
    ...             demand = streams.generator(run).poisson(4, int(window.length))
    ...             return np.maximum(stock - demand, 9 * (demand - stock)).mean()
    ...         return [
    ...             Observations(np.array([cost(*pair, run) for run in range(replications)]))
    ...             for pair in zip(policies, windows)
    ...         ]
    >>> space = SearchSpace([Variable("stock", integer=True)], lambda x: int(x[0]), [[0], [20]])
    >>> optimiser = Optimiser(Newsvendor(), RunSettings(), seed=0)
    >>> best = optimiser.search(space).policy
    >>> best, abs(optimiser.evaluate(best).estimate.mean - 3.848) < 0.04  # the exact cost
    (7, True)
    """

    def __init__(
        self,
        problem: SimulationProblem[Policy],
        settings: RunSettings,
        seed: int,
        search_replications: int = 2,
    ) -> None:
        self.problem, self.settings, self._seed = problem, settings, seed
        self._search_replications = search_replications
        self._evaluations: dict[Policy, Evaluation] = {}

    def search(self, *spaces: SearchSpace[Policy]) -> Solution[Policy] | None:
        """Return the best policy in any of the spaces, or None if it found no feasible one.

        Args:
            spaces: In order of preference. A later space wins only if its policy is cheaper by
                more than 0.1 %, and also by more than the half-width of the difference, 1 % or the
                stated precision.
        """
        finalists: dict[SearchSpace[Policy], _Finalist[Policy]] = {}
        for space in sorted(spaces, key=lambda space: self._local_minima(space)[0][1]):
            best = min((finalist.cost for finalist in finalists.values()), default=math.inf)
            cost = self._local_minima(space)[0][1]
            is_promising = cost < math.inf and cost <= best + (ELIMINATION - 1) * abs(best)
            if is_promising and math.isfinite(self._finalist(space).cost):
                finalists[space] = self._finalist(space)
        ordered = [finalists[space] for space in spaces if space in finalists]
        if self.problem.screens_neighbours:
            ordered = _contenders(ordered)
        return self._select(ordered) if ordered else None

    def pilot(self, space: SearchSpace[Policy]) -> Policy:
        """Return a good policy from short runs alone, as the centre of a designed experiment."""
        return space.policy(self._local_minima(space)[0][0])

    def confidence_limits(self, space: SearchSpace[Policy]) -> dict[str, tuple[Policy, Policy]]:
        """Say how precisely a search has located the best policy of a space.

        Returns:
            By the name of a continuous variable, the policies at both ends of a 95 % confidence
            interval for its best value. A variable that the local fit left alone has none.
        """
        fit, limits = self._finalist(space).fit, {}
        for index, variable in enumerate(space.variables):
            if fit is not None and math.isfinite(fit.half_widths[index]):
                offset = fit.half_widths[index] * np.eye(len(fit.point))[index]
                low, high = admissible(fit.point + np.array([-offset, offset]), space.variables)
                limits[variable.name] = space.policy(low), space.policy(high)
        return limits

    def evaluate(self, policy: Policy) -> Evaluation:
        """Estimate a policy's long-run cost, on random numbers that no search has seen."""
        if policy not in self._evaluations:
            self._evaluations[policy] = self._evaluate(policy)
        return self._evaluations[policy]

    def window(self, policy: Policy, length_factor: float = 1) -> Window:
        """Return the window that the config states, or else the problem's own."""
        return self.settings.window(*self.problem.default_window(policy, length_factor)[:2])

    @cached_method()
    def _local_minima(self, space: SearchSpace[Policy]) -> list[LocalMinimum]:
        """Return the local minima with their costs on short runs, best first.

        The given points follow, with a cost that no later sample can rule out.
        """
        scan = np.array(space.starting_points, dtype=float)
        if not space.variables:
            return [(scan[0], float(self._costs(space, SEARCH, scan[0], scan)[0]))]
        given = [
            admissible(np.array(point, float), space.variables)
            for point in space.given_points
            if np.isfinite(point).all()
        ]
        screen, pilot = (partial(self._costs, space, size, None) for size in (SCREENING, PILOT))

        if space.is_near_optimum:
            search = self._pattern_search(space, SEARCH, scan[0], 1 / 2, halvings=1, is_near=True)
            points = search.basins(np.array([*scan, *given]), pilot, 2, shortlist=6)
            costs = search.costs(points)
            minima = search.local_searches(points[costs <= costs[0] + RIVALRY * abs(costs[0])])
        else:
            search = self._pattern_search(space, PILOT, None, step_scale=1, halvings=2)
            minima = search.local_searches([*search.basins(scan, screen, 5, shortlist=60), *given])

            search = self._pattern_search(space, SEARCH, minima[0][0], step_scale=1 / 2, halvings=2)
            points = np.array([*(point for point, _ in minima[:6]), *given])
            minima = search.local_searches(
                points[np.argsort(search.costs(points), kind="stable")[:3]]
            )
        return [*minima, *((point, -math.inf) for point in given)]

    @cached_method()
    def _finalist(self, space: SearchSpace[Policy]) -> _Finalist[Policy]:
        """Search again from the best local minimum, until the stopping rule accepts its cost."""
        problem, minima = self.problem, self._local_minima(space)
        first = max(REFINEMENT.replications, self._search_replications)

        def search_with(size: SampleSize) -> tuple[Candidate[Policy], MeanEstimate]:
            nonlocal minima
            point, cost = minima[0]
            halvings = int(size.length_factor == 1 and not space.is_near_optimum)
            search = self._pattern_search(space, size, point, 1 / 8, halvings, is_near=True)
            if (
                space.variables
                and math.prod(size) * problem.run_variates <= problem.max_search_variates
            ):
                (cost,) = search.costs(point[None])
                limit = cost + (HOPELESS - 1) * abs(cost)
                rivals = np.array([point, *(x for x, earlier in minima if earlier <= limit)])
                ((point, cost),) = search.local_searches([rivals[search.costs(rivals).argmin()]])
            elif space.tail_variables:
                tail_search = search.varying(point, space.tail_variables)
                ((point, cost),) = tail_search.local_searches([point])
            minima = [(point, cost), *minima[:3]]
            (candidate,) = self._candidates([space.policy(point)], size, space.policy(point))
            # One more rare event, and not three, is what could reverse a comparison.
            allowance = candidate.estimate.rare_event_allowance / RULE_OF_THREE
            return candidate, candidate.estimate._replace(rare_event_allowance=allowance)

        rule = StoppingRule(
            first,
            problem.run_variates,
            problem.max_tail_variates,
            may_replicate=False,
            max_length_factor=1 if self.settings.is_fixed else math.inf,
            precision=self.settings.precision,
        )
        result = run_until_precise(search_with, rule)
        policy, estimate = result.output.policy, result.estimate
        fit = None
        if math.isfinite(estimate.mean) and problem.has_smooth_minimum:
            fit, policy = self._fit_locally(space, minima[0][0], result.size) or (None, policy)
        warnings = [*space.warnings(policy), *precision_warnings(estimate.relative_error)]
        return _Finalist(Solution(policy, warnings), estimate.mean, result.size, fit)

    def _fit_locally(
        self, space: SearchSpace[Policy], point: Floats, refined: SampleSize
    ) -> tuple[FittedMinimum, Policy] | None:
        """Return the minimum of a polynomial around the point, and its policy, if there is one.

        There is none either if the refinement needed a larger sample than the fit can afford.
        """
        problem, incumbent = self.problem, space.policy(point)
        budget = problem.max_search_variates / problem.run_variates  # in runs of the first length
        if math.prod(refined) > budget:
            return None
        runs = min(FIT_SAMPLE * math.prod(refined), budget) / refined.length_factor
        size = SampleSize(max(int(runs), MIN_FIT_REPLICATIONS), refined.length_factor)

        def candidates(points: Floats) -> list[Candidate[Policy]]:
            policies = [space.policy(row) for row in points]
            return self._candidates(policies, size, incumbent, least=MIN_FIT_REPLICATIONS)

        def simulate(points: Floats) -> Floats:
            return np.array([candidate.estimate.samples for candidate in candidates(points)])

        fit = fitted_minimum(simulate, space.variables, point, FIT_RADIUS * space.steps(point))
        return None if fit is None else (fit, candidates(fit.point[None])[0].policy)

    def _select(self, finalists: list[_Finalist[Policy]]) -> Solution[Policy]:
        policies = [finalist.solution.policy for finalist in finalists]
        if all(policy == policies[0] for policy in policies):
            return finalists[0].solution
        size = max(finalist.size for finalist in finalists)
        estimates = [
            candidate.estimate
            for candidate in self._candidates(policies, size, policies[-1], "selection")
        ]
        best, max_margin = 0, min(self.settings.precision or 1, PRECISION)
        for index, estimate in enumerate(estimates[1:], 1):
            gain = estimates[best].samples - estimate.samples
            error = min(estimate.relative(float(half_width(gain))), max_margin)
            margin = max(TIE_TOLERANCE, error) * abs(estimate.mean)
            if gain.mean() > margin or math.isnan(estimates[best].mean):
                best = index
        return finalists[best].solution

    def _evaluate(self, policy: Policy) -> Evaluation:
        problem, settings = self.problem, self.settings
        streams = Streams(self._seed, "evaluation")

        def simulate(windows: list[Window], replications: int) -> list[Observations]:
            return problem.observe([policy] * len(windows), windows, replications, streams)

        def estimate(size: SampleSize) -> tuple[Observations, MeanEstimate]:
            window, longest = self.window(policy, size.length_factor), 0
            if not problem.checks_bias:
                (runs,) = simulate([window], size.replications)
                return runs, MeanEstimate(runs.costs, runs.rare_event_allowance)
            if problem.has_long_transient:
                limit = min(problem.max_run_variates, problem.max_variates)
                longest = max(int(2 * limit / problem.variates(policy, window)), 2)
            return estimate_long_run(simulate, window, size.replications, settings, longest)

        variates = problem.variates(policy, self.window(policy))
        longest = max(problem.max_run_variates / variates, 1) if settings.horizon is None else 1
        rule = settings.stopping_rule(MIN_REPLICATIONS, variates, problem.max_variates, longest)
        result = run_until_precise(estimate, replace(rule, max_growth=problem.max_growth))
        window = self.window(policy, result.size.length_factor)
        return Evaluation(**vars(result), window=window, streams=streams)

    def _pattern_search(
        self,
        space: SearchSpace[Policy],
        size: SampleSize,
        incumbent: Floats | None,
        step_scale: float,
        halvings: int,
        is_near: bool = False,
    ) -> PatternSearch:
        """Return a search on one sample. With `is_near`, it is only to improve on the incumbent."""
        is_integer = [variable.integer for variable in space.variables]

        def steps(point: Floats) -> Floats:
            return np.asarray(np.maximum(step_scale * space.steps(point), is_integer))

        costs = partial(self._costs, space, size, incumbent)
        min_gain = MIN_GAIN if size.length_factor > 1 else 0.0
        if is_near and self.problem.screens_neighbours and incumbent is not None:
            min_gain = max(min_gain, self.problem.min_gain)
            policy = space.policy(incumbent)
            (candidate,) = self._candidates([policy], size, policy)
            costs = partial(self._screened_costs, space, size, candidate)
            return PatternSearch(costs, space.variables, steps, halvings, min_gain, True)
        return PatternSearch(costs, space.variables, steps, halvings, min_gain)

    def _screened_costs(
        self,
        space: SearchSpace[Policy],
        size: SampleSize,
        incumbent: Candidate[Policy],
        points: Floats,
    ) -> Floats:
        """Return the costs, with a rough one for each point that is clearly worse."""
        costs, streams = [], Streams(self._seed, "search")
        for policy in map(space.policy, points):
            cost = None
            if policy != incumbent.policy:
                cost = self.problem.screen(policy, incumbent, size, streams)
            if cost is None:
                cost = self._candidates([policy], size, incumbent.policy)[0].estimate.mean
            costs.append(cost)
        return np.array(costs)

    def _costs(
        self, space: SearchSpace[Policy], size: SampleSize, incumbent: Floats | None, points: Floats
    ) -> Floats:
        policies = [space.policy(point) for point in points]
        candidates = self._candidates(
            policies, size, None if incumbent is None else space.policy(incumbent)
        )
        costs = np.array([candidate.estimate.mean for candidate in candidates])
        return np.where(np.isnan(costs), np.inf, costs)

    def _candidates(
        self,
        policies: Sequence[Policy],
        size: SampleSize,
        incumbent: Policy | None,
        purpose: str = "search",
        least: int = 1,
    ) -> list[Candidate[Policy]]:
        """Simulate with about the variates of `size`, also where the config fixes the horizon.

        A short horizon is then replicated more often, as far as suits the `incumbent`. A long
        one is cut short until the refinement, from which on there are at `least` so many runs.
        """
        problem, replications = self.problem, size.replications
        windows = [self.window(policy, size.length_factor) for policy in policies]
        if self.settings.horizon is not None:
            wanted = math.prod(size) * problem.run_variates
            runs = [
                wanted / problem.variates(*pair) for pair in zip(policies, windows, strict=True)
            ]
            if incumbent is not None:
                affordable = wanted / problem.variates(incumbent, self.window(incumbent))
                replications = min(math.ceil(affordable), MAX_STATED_RUNS)
            if size.length_factor >= 1:
                replications = max(replications, self._search_replications, least)
            else:
                windows = [
                    window._replace(length=window.length * min(share / replications, 1))
                    for window, share in zip(windows, runs, strict=True)
                ]
        return problem.candidates(policies, windows, replications, Streams(self._seed, purpose))


def _contenders(finalists: list[_Finalist[Policy]]) -> list[_Finalist[Policy]]:
    """Leave out each finalist that does not beat the first, even on the sample that chose it."""
    if not finalists:
        return []
    first, *others = finalists
    limit = first.cost - TIE_TOLERANCE * abs(first.cost)
    return [first, *(finalist for finalist in others if finalist.cost < limit)]
