"""Failure records: from a table's columns to the ages and outcomes of units."""
