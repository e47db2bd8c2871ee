"""FMECA: each part's predicted rate, shared among its failure modes and weighed by their effects."""
