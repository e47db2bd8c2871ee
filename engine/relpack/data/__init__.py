"""The plain objects that readers hand to analyses."""
