"""Size limits. Larger input is refused at once. Each limit is well above what real files need."""

TOML_BYTES = 20_000_000  # Bytes in a pack's or a design's file
TABLE_BYTES = 1_000_000_000  # Bytes in a table's file
TABLE_ROWS = 20_000_000  # Rows in a table
TABLE_COLUMNS = 2_000  # Columns in a table
WORKBOOK_UNPACKED_BYTES = 1_000_000_000  # Bytes in a workbook, unpacked
TABLE_CELLS = 50_000_000  # Cells in a table
XML_BYTES = 100_000_000  # Bytes in an XML or HTML file; entities and DTDs are refused
DESIGNATOR_RANGE = 100_000  # Designators in one range
DESIGNATORS = 10_000_000  # Designators in a BOM or a design
FORMULA_CHARACTERS = 2_000  # Characters in a formula
FORMULA_DEPTH = 60  # Nesting of a formula
MODEL_NAMES = 200  # Inputs, parameters and factors of a model
MODEL_OPERATIONS = 100_000  # Operations in a model, with its functions and other models written out
PACK_OPERATIONS = 500_000  # Operations in all of a pack's models
EXTENDS_DEPTH = 16  # Depth of `extends`, of `like`, and of models that use models
ASSEMBLY_DEPTH = 32  # Nesting of assemblies
ASSEMBLY_COPIES = 10_000  # Copies of an assembly
SWEEP_POINTS = 1_000  # Points in a sweep
BOOTSTRAP_SAMPLES = 1_000_000  # Refits in a bootstrap
DERATE_SAMPLES = 2**26  # Samples in `derate`
PHASES = 10_000  # Phases of a design
LINE_PHASES = 20_000_000  # Lines of a design times its phases
REDUNDANT_ASSEMBLIES = 2_000  # Assemblies with spare copies, in a design and those that it includes
NESTED_COPIES = 10**12  # Copies of an assembly times those of all the assemblies around it
INCLUDED_DESIGNS = 1_000  # Designs that a system includes, counting each use
WORKSHEET_ROWS = 100_000  # Rows of parts in a worksheet
