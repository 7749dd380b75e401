"""Default runs on random instances, against references. docs/accuracy.md has the method."""
