"""Rearranging the layouts in which laboratories keep a life test, so that each row has one time."""
