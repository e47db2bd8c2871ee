"""The numerical methods of a derating study: FORM, sampling and optimisation."""
