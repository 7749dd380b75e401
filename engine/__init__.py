"""The mathematics of the models: numbers in, numbers out."""


class UnsolvableError(Exception):
    """An instance has no answer, or none within the limits. The message says why."""
