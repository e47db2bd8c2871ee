"""Drawing the figures of a document with matplotlib."""
