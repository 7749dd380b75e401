"""The hedging-point kernel: `python -m benchmarks.hedging_point`."""

from benchmarks.measuring import report, seconds
from jsp.engine.models.hedging_point.cell import Policy
from jsp.engine.models.hedging_point.simulation import simulate
from jsp.engine.models.hedging_point.variates import CycleTimes
from jsp.engine.simulation.streams import Streams
from jsp.experiments.config.sources import read_plan
from tests.reference.hedging_point import Factory


def seconds_per_cycle(times, policies):
    outcomes = simulate(times, policies, 1, 1e6)
    cycles = sum((each.repairs + each.preventive_actions)[0] for each in outcomes)
    return seconds(lambda: simulate(times, policies, 1, 1e6), 10) / cycles


def main():
    times = CycleTimes(
        read_plan("mbrp-hpp").instances[1].parameters.cell(), Streams(0, "benchmark")
    )
    policy = Policy("MBRP", 226, 4.92, 4.01)
    # As in a search, whose policies share their draws.
    policies = [policy._replace(interval=4.92 * (0.8 + step / 100)) for step in range(40)]
    ours, alone = (seconds_per_cycle(times, each) for each in (policies, [policy]))
    cycles = next(times.chunks(0)).T.tolist()
    factory = Factory(cycles, policy, 400, 500, 15_000)
    simpy = seconds(lambda: Factory(cycles, policy, 400, 500, 15_000))
    simpy /= factory.repairs + factory.preventive
    report("kernel, per cycle of 40 policies, drawing included", ours * 1e9, "ns")
    report("  against SimPy, drawing excluded", simpy / ours, "×", at_least=1000)
    report("  one policy alone, against SimPy", simpy / alone, "×")


if __name__ == "__main__":
    main()
