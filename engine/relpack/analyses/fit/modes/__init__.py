"""Competing modes of failure: a fit for each, and the life of all of them together."""
