"""What the models that sample at a fixed interval share. Read: scenario, shift_cycle, result, warnings."""
