"""`returns`: from shipments and returns to a life and a forecast."""
