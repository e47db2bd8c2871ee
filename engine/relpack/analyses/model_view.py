"""A read-only description of a model, for plugins."""

from dataclasses import dataclass

from relpack.core.evaluation.model import Model, Variable
from relpack.core.formulas.parser import Formula


@dataclass(frozen=True)
class VariableView:
    """An input or a parameter of a model.

    Attributes:
        unit: The unit in which the model takes it, or "" for a pure number or a choice.
        dimension: The kind of quantity, such as "temperature", "voltage" or "ratio".
        difference: Whether it is a difference of temperatures, and not a temperature.
        choices: The texts that it may be. It is empty for a number.
        value: The figure that the model's source states for it, in `unit`, or None.
        default: What is assumed if it is not given, in `unit`. It is None if there is no fixed default.
        required: Whether it must be given, itself or through the inputs from which it is derived.
        description: What it means.
    """

    unit: str
    dimension: str
    difference: bool
    choices: tuple[str, ...]
    value: float | str | None
    default: float | str | None
    required: bool
    description: str


@dataclass(frozen=True)
class ModelView:
    """What a model takes and gives, as `relpack.describe_model` returns it. `relpack.evaluate` runs the model.

    Attributes:
        address: Its full name, as "pack:model".
        kind: "failure_rate", "life", "quantity" or "limit".
        unit: The unit of its result: "FIT" for a rate, and "h" or "cycle" for a life.
        description: What it is for.
        inputs: The conditions that it takes, such as temperature, by name.
        parameters: Its constants, such as an activation energy, by name. `relpack.fit` estimates these.
        scale: For a life model, the parameter to which the life is proportional, or None.
        distribution: For a life model, "weibull" or "lognormal" if it states one, or None.
        shape: The Weibull shape that it states, or None.
        sigma: The lognormal standard deviation of ln(life) that it states, or None.
        weak_share: The share of parts (0 to 1) that can fail in this way. It is 1 unless the model states less.
        competes_with: The names of the models of its pack that are other modes of the same failure.

    Examples:
        >>> import relpack
        >>> relpack.describe_model("thermal:arrhenius").inputs["temperature"].unit
        'K'
    """

    address: str
    kind: str
    unit: str
    description: str
    inputs: dict[str, VariableView]
    parameters: dict[str, VariableView]
    scale: str | None
    distribution: str | None
    shape: float | None
    sigma: float | None
    weak_share: float
    competes_with: tuple[str, ...]


def _variable_view(variable: Variable) -> VariableView:
    return VariableView(
        unit=variable.measure.unit.symbol,
        dimension="choice" if variable.choices else variable.measure.unit.dimension,
        difference=bool(variable.measure.difference),
        choices=tuple(variable.choices),
        value=variable.value,
        default=None if isinstance(variable.default, Formula) else variable.default,
        required=variable.value is None and variable.default is None,
        description=variable.description,
    )


def model_view(model: Model) -> ModelView:
    """Describe a model."""
    return ModelView(
        address=model.address,
        kind=model.kind,
        unit=model.result_unit.symbol,
        description=model.description,
        inputs={name: _variable_view(each) for name, each in model.inputs.items()},
        parameters={name: _variable_view(each) for name, each in model.parameters.items()},
        scale=model.scale,
        distribution=model.distribution,
        shape=model.shape,
        sigma=model.sigma,
        weak_share=model.weak_share,
        competes_with=model.competes_with,
    )
