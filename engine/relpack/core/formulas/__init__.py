"""Parsing and running the formulas and lookup tables of a pack."""
