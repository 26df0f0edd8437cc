"""The user's own solver, as a mechanics."""
