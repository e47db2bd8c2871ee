"""A design resolved against its packs. Both `predict` and `derate` start from it.

A `Design` holds what the user wrote. `study.prepare` turns it into a `Study` in these steps:

1. `lines` joins the BOM and `[[parts]]` into *lines*. A line is one or more parts that have the same settings.
2. `settings` stacks every source of settings as a *layer*, and works out which layer wins on each line.
3. `assemblies` puts each line into the tree of assemblies, which holds the copies and the redundancy.
4. `wearout` finds the life models that the lines name. One model for some lines is a *mechanism*.

An analysis then computes with the study:

- `blocks` runs a model over the lines and the phases. A *block* is one run, whose arrays cover both.
- `rating` gives each line its steady failure rate, from the standard or from `makers`.
- `trials` finds the rates under other settings, and `breakdown` says where they come from.
- `lives` runs a mechanism's model, and gives each of its lines a wear-out life.
- `survival` combines the rates, the lives and the tree into the product's reliability over time.
- `assumptions` lists the defaults that were used, and the models' warnings.
- `example` runs a pack's worked example that has phases.

`system` prepares a study for each design that a design includes, and `repair` finds their availability and spares.

A BOM may have 100,000 lines, so the work is done on numpy arrays. A line is known by its index, and a variable named
`lines` is usually an array of those indices. One named `positions` indexes into such an array: `lines[positions]`
gives line indices again. A column of text is held as its distinct texts and an array of `codes`, so that line `i` has
the text `texts[codes[i]]`.
"""
