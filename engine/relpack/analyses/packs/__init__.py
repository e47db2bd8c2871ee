"""Describing packs, and running their worked examples."""
