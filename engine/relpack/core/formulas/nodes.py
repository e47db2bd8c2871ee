"""The nodes of a parsed formula. Numbers may be whole arrays, but a choice is always a single text."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from relpack.core.errors import RelpackError
from relpack.core.formulas.lookup_tables import ONLY_COLUMN, ROUNDING, KeyedTable, NumericTable
from relpack.core.quantities import units
from relpack.core.sources import Source

if TYPE_CHECKING:
    from relpack.core.evaluation.run import Run

_ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": lambda less, equal: less & ~equal,
    "<=": lambda less, equal: less | equal,
    ">": lambda less, equal: ~(less | equal),
    ">=": lambda less, equal: ~less | equal,
    "==": lambda less, equal: equal,
    "!=": lambda less, equal: ~equal,
}
_ZERO, _ONE, _NAN = np.float64(0), np.float64(1), np.float64(np.nan)


def any_row(rows: Any) -> bool:
    """Do what `np.any` does, but faster for a scalar."""
    return bool(rows.any() if isinstance(rows, np.ndarray) else rows)


class Node:
    """One operation in a formula, with its `operands`. Nodes never change; plain classes are faster to create."""

    def __init__(self, operands: tuple["Node", ...]) -> None:
        self.operands = operands
        #: `size` counts the operations in one evaluation, and `depth` is how deeply its calls nest.
        self.size: int = 1
        self.depth: int = 1
        for operand in operands:
            self.size += operand.size
            self.depth = max(self.depth, operand.depth + 1)

    def run(self, run: "Run") -> Any:
        raise NotImplementedError

    def walk(self) -> Iterator["Node"]:
        pending: list[Node] = [self]
        while pending:
            yield (node := pending.pop())
            pending.extend(reversed(node.operands))


class Literal(Node):
    """A fixed number or choice. One with a `source` is a constant of the pack."""

    __match_args__ = ("operands", "value", "source")

    def __init__(self, operands: tuple[Node, ...], value: np.float64 | str, source: Source | None = None) -> None:
        super().__init__(operands)
        self.value, self.source = value, source

    def run(self, run: "Run") -> Any:
        if self.source:
            run.cite(self.source)
        return self.value


class Name(Node):
    """An input, a parameter or a factor."""

    __match_args__ = ("operands", "name")

    def __init__(self, operands: tuple[Node, ...], name: str) -> None:
        super().__init__(operands)
        self.name = name

    def run(self, run: "Run") -> Any:
        return run.value(self.name)


class Apply(Node):
    """An operator or a built-in function."""

    __match_args__ = ("operands", "function")

    def __init__(self, operands: tuple[Node, ...], function: Callable[..., Any]) -> None:
        super().__init__(operands)
        self.function = function

    def run(self, run: "Run") -> Any:
        values = []
        for operand in self.operands:
            values.append(operand.run(run))
        return self.function(*values)


class PluginCall(Node):
    """A call of a function that a plugin provides."""

    def __init__(self, operands: tuple[Node, ...], name: str, function: Callable[..., Any]) -> None:
        super().__init__(operands)
        self.name, self.function = name, function

    def run(self, run: "Run") -> Any:
        # Pass copies, so that a function that works in place can't change an input.
        arguments = [operand.run(run).copy() for operand in self.operands]
        try:
            answer = self.function(*arguments)
            if answer is None:
                raise TypeError("it returned None")
            shape = np.broadcast_shapes(*map(np.shape, arguments))
            value = np.asarray(answer, dtype=np.float64)
            if value.shape != shape:  # A function such as sum would mix different parts' values.
                raise ValueError(f"it returned shape {value.shape} for arguments of shape {shape}")
        except Exception as error:
            if run.missing:
                return _NAN
            raise RelpackError(f"{run.model.address}: the plugin function {self.name} failed: {error!r}") from error
        return value[()]


class Convert(Node):
    """A conversion from one unit to another."""

    __match_args__ = ("operands", "source", "target", "difference")

    def __init__(
        self, operands: tuple[Node, ...], source: units.Unit, target: units.Unit, difference: bool = False
    ) -> None:
        super().__init__(operands)
        self.source, self.target, self.difference = source, target, difference

    def run(self, run: "Run") -> Any:
        return units.convert(self.operands[0].run(run), self.source, self.target, self.difference)


class Compare(Node):
    """A comparison of numbers, which gives 1 or 0. It gives NaN if either side is NaN, so no branch is chosen."""

    def __init__(self, operands: tuple[Node, ...], operator: str) -> None:
        super().__init__(operands)
        self.operator = operator

    def run(self, run: "Run") -> Any:
        left, right = self.operands[0].run(run), self.operands[1].run(run)
        gap = abs(left - right)
        equal = (left == right) | ((gap <= ROUNDING * abs(left)) & (gap <= ROUNDING * abs(right)))
        holds = _ORDERINGS[self.operator](left < right, equal)
        undefined = (left != left) | (right != right)  # Only NaN differs from itself.
        if isinstance(holds, np.ndarray):
            return np.where(undefined, np.nan, holds)
        if undefined:
            return _NAN
        return _ONE if holds else _ZERO


class IsOneOf(Node):
    """A test of whether a choice is one of `choices`, which gives 1 or 0."""

    def __init__(self, operands: tuple[Node, ...], choices: frozenset[str]) -> None:
        super().__init__(operands)
        self.choices = choices

    def run(self, run: "Run") -> Any:
        choice = self.operands[0].run(run)
        if not isinstance(choice, str):
            return _NAN
        return _ONE if choice in self.choices else _ZERO


class Choose(Node):
    """A conditional. A branch that no row takes is not run, so its inputs are not needed."""

    __match_args__ = ("operands",)

    def run(self, run: "Run") -> Any:
        condition, if_true, if_false = self.operands
        test = condition.run(run)
        if not isinstance(test, np.ndarray):
            branch = if_true if test else if_false
            return _NAN if test != test else branch.run(run)
        value: Any = _NAN
        for branch, rows in ((if_true, np.abs(test) > 0), (if_false, test == 0)):
            if rows.all():
                return branch.run(run)
            if rows.any():
                with run.only(rows):
                    value = np.where(rows, branch.run(run), value)
        return value


class Lookup(Node):
    """A look-up in a table. `label` is the key as the formula writes it, for messages."""

    def __init__(self, operands: tuple[Node, ...], table: KeyedTable | NumericTable, label: str) -> None:
        super().__init__(operands)
        self.table, self.label = table, label

    def run(self, run: "Run") -> Any:
        table = self.table
        key, *others = [operand.run(run) for operand in self.operands]
        column = others.pop() if table.columns else ONLY_COLUMN
        if not isinstance(column, str) or (isinstance(table, KeyedTable) and not isinstance(key, str)):
            return _NAN  # The choice is missing, and the run has already recorded that.
        if isinstance(table, NumericTable):
            return self._by_number(run, table, key, column)
        run.cite(table.source_of(key))
        value = table.get(key, ONLY_COLUMN if table.has_tables else column)
        if isinstance(value, NumericTable):
            return self._by_number(run, value, others[0], column)
        if value != value:
            keys = " and ".join(filter(None, (key, column)))
            run.note("undefined", table.name, f"the table {table.name} has no value for {keys}")
        return value if isinstance(value, str) else np.float64(value)

    def _by_number(self, run: "Run", table: NumericTable, key: Any, column: str) -> Any:
        run.cite(table.source)
        values, beyond = table.get(key, column)
        if any_row(gaps := np.isnan(values) & ~np.isnan(key)):
            where = f"this {self.label}" + (f" and {column}" if column else "")
            run.note("undefined", table.name, f"the table {table.name} has no value for {where}", gaps)
        if table.beyond != "hold" and any_row(beyond):
            outside = f"lies outside the table {table.name} ({table.extent()})"
            if table.beyond == "nearest":
                run.note("assumed", table.name, f"{self.label} {outside}; its nearest end stands in", beyond)
            else:
                run.note("undefined", table.name, f"{self.label} {outside}", beyond)
                values = np.where(beyond, np.nan, values)
        return values[()]
