"""Acceleration factors between a test and use."""
