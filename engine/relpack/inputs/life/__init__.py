"""Reading the results of a life test."""
