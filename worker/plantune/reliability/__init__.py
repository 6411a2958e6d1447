"""How machines age. Read: lifetimes, virtual_age."""
