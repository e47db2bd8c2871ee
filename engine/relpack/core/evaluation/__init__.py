"""A model, and one evaluation of it."""
