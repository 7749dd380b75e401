"""One package per model: its config schema, how an instance is solved, its tables and plots."""
