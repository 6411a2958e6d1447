"""One folder a model. Read: interface, registry, and then control_chart/, the smallest."""
