"""Working out which of a design's settings applies to each line.

`stack` has the mechanism: layers of settings, of which the highest rank wins. `precedence` gives each source of
settings its rank and applies the rules, with `patterns` to match them. `check_keys` refuses unknown keys, and
`unused` warns of those that had no effect. `phases` gives each phase its stack, `clock` says which hours are counted,
and `weights` says what each phase counts for. `included` passes a system's settings on to the designs in it.
`supplied` has the layers of a worksheet and of plugins, and `fitted` finds the values that belong to a saved fit.

To add a source of settings, give it a `Rank`, build its `Layer` in `study.prepare`, pass the layer through
`Keys.checked`, and add the source to "What wins" in docs/design-files.md.
"""
