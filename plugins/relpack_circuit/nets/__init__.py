"""Working out stresses from the nets alone."""
