"""The search for the best fixed plan."""
