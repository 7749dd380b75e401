"""Tables made from stored runs, and their formats."""
