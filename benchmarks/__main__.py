"""Every benchmark: `python -m benchmarks`."""

from importlib import import_module

MODELS = "fleet", "age_batch", "hedging_point", "block_spares", "condition_based", "periodic_review"
OTHERS = "consumption", "records", "compiling", "scale", "research", "ordinary"

for name in "papers", *MODELS, *OTHERS:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
