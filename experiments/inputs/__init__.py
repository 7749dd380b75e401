"""A user's files in, plain values out: tables, failure records and fits."""
