"""Recognising a part's category and ratings from the text on its line."""
