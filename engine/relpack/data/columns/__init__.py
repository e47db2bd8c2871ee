"""A table's column, and reading its cells as text, numbers or times."""
