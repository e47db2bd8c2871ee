"""Finding, merging, checking and building packs."""
