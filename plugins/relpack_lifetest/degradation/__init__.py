"""`degrade`: from readings over time to a life."""
