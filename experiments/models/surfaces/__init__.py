"""The config keys, records, tables and plots of response surfaces, for any model."""
