"""Degradation tests, test design and warranty returns."""
