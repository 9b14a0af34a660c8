"""A fitted model and its summary."""
