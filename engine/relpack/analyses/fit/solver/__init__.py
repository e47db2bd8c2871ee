"""Finding the maximum of the likelihood, and the bounds around it."""
