"""Working out what each column of a BOM holds."""
