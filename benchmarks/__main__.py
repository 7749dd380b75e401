"""Every benchmark: `python -m benchmarks`."""

from importlib import import_module

NAMES = "age_batch", "hedging_point", "block_spares", "condition_based", "periodic_review", "scale"

for name in NAMES:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
