"""Reading a log or a profile of the conditions of use."""
