"""What every result has in common, and the document that words it."""
