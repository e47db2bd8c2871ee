"""Versions of the program and of its file formats."""

VERSION = "0.2.0"
FORMAT = 1
