"""How machines age. Read: lifetimes."""
