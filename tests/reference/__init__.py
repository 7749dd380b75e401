"""Plain, slow models that share no code with the engine. Tests and benchmarks compare with them."""
