"""A table's column, and the code that reads its cells as text, numbers or times."""
