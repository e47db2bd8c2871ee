"""Readers of board files and netlists."""
