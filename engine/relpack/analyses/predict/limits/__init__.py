"""Derating: checking each part against a pack of limits, and wording the outcome."""
