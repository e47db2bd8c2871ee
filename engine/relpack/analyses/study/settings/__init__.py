"""Working out which of a design's settings applies to each line."""
