"""Plots made from stored runs. They need no display."""
