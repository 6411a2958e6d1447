"""What control_chart and periodic_maintenance share: the cycle of a shift, and the search for a design."""
