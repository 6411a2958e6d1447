"""The long-run cost rate of a plan."""
