"""The fields of a BOM line that rules can search. A field is named after the role of the column that holds it."""

#: The fields whose text says what kind of part a line holds.
WORDING = ("description", "category", "footprint", "symbol", "value", "part_number", "supplier_number")
#: The fields that each hold one rating.
RATINGS = ("voltage", "current", "power", "capacitance", "resistance", "frequency", "pins")
#: Every field. "other" stands for links, makers' names and columns with unknown headers.
FIELDS = (*WORDING, "notes", "other", *RATINGS)
#: The field in which `[[ratings]]` find the package that was read for the line.
PACKAGE = "package"
