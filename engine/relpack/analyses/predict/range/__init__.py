"""How far a prediction's assumptions could move its total. docs/range.md gives the method and its limits.

- `doubts` finds what each assumed value could really be.
- `swings` tries those values, and keeps each line's kindest and harshest.
- `drivers` adds the lines up into the records of a result.
"""
