"""Part lists that are not well-formed tables."""
