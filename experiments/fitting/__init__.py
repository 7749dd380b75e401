"""From failure records to a lifetime distribution."""
