"""The command line: arguments in, terminal out."""
