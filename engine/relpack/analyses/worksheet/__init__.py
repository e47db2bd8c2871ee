"""Making a worksheet.

`parts` finds the values that each part's models use. `layout` arranges that in rows and columns, around whatever the
user has typed. `xlsx` and `delimited` write the layout, and `result` says what was done.
"""
