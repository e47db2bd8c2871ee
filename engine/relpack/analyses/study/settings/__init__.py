"""Working out which of a design's settings applies to each line.

`stack` has the mechanism: layers of settings, of which the highest rank wins. `precedence` gives each source of
settings its rank and applies the rules, with `patterns` to match them. `check_keys` refuses unknown keys.

To add a source of settings, give it a `Rank`, build its `Layer` in `study.prepare`, pass the layer through
`Keys.checked`, and add the source to "What wins" in docs/design-files.md.
"""
