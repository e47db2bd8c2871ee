"""Recognising the values of a saved fit, which a design-wide condition must not replace."""

from relpack.core.evaluation.model import Model

#: The name of the source that a saved fit cites for its values. With `FIT_MARK` in its citation, it marks a saved fit.
FIT_SOURCE = "fit"
FIT_MARK = " by relpack "


def fitted_names(model: Model) -> set[str]:
    """Return the variables whose values belong to a saved fit. There are none if the model is not one.

    A saved fit cites its source "fit" for each estimate. The parameters that were held during the fit belong to it
    too, whatever they cite, because the estimates hold only with them.
    """
    variables = model.variables.values()
    cited = {
        each.name
        for each in variables
        if each.source
        and each.source.name == FIT_SOURCE
        and FIT_MARK in each.source.citation
        and each.value is not None
    }
    if not cited:
        return cited
    return cited | {each.name for each in variables if each.is_parameter and (each.value, each.default) != (None, None)}
