"""Sizing a demonstration test."""
