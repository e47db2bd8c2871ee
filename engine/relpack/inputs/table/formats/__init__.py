"""The file formats that can hold a table."""
