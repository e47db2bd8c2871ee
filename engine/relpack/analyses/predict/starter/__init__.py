"""Writing a starter design. It lists what a BOM leaves unrated or assumed, for the user to fill in."""
