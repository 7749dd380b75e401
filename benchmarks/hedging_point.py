"""The hedging-point kernel and studies: `python -m benchmarks.hedging_point`."""

from benchmarks.measuring import report, seconds, studies
from jsp.engine.hedging_point.cell import Policy
from jsp.engine.hedging_point.simulation import Draws, simulate
from jsp.engine.streams import Streams
from jsp.experiments.config.sources import read_plan
from tests.reference.hedging_point import Factory


def main():
    draws = Draws(read_plan("mbrp-hpp").instances[1].parameters.cell(), Streams(0, "benchmark"))
    policy = Policy("MBRP", 226, 4.92, 4.01)
    outcome = simulate(draws, [policy], 1, 1e6)[0]
    ours = seconds(lambda: simulate(draws, [policy], 1, 1e6), 10)
    ours /= (outcome.repairs + outcome.preventive_actions)[0]
    cycles = next(draws.chunks(0)).T.tolist()
    factory = Factory(cycles, policy, 400, 500, 15_000)
    simpy = seconds(lambda: Factory(cycles, policy, 400, 500, 15_000))
    simpy /= factory.repairs + factory.preventive
    report("kernel, per cycle, drawing included", ours * 1e9, "ns")
    report("  against SimPy, drawing excluded", simpy / ours, "×", at_least=200)
    studies(["mbrp-hpp"], at_most=10)
    variants = ["", "-maintenance", "-sensitivity", "-sweeps"]
    studies([f"mbrp-hpp{variant}" for variant in variants], at_most=120)


if __name__ == "__main__":
    main()
