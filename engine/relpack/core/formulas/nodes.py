"""The parts of a parsed formula. Each runs on whole arrays; a choice is always one text."""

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
    """`np.any`, which takes microseconds on a scalar."""
    return bool(rows.any() if isinstance(rows, np.ndarray) else rows)


class Node:
    """`operands` are the nodes below this one. Nodes never change; they are plain classes to be quick to make."""

    def __init__(self, operands: tuple["Node", ...]) -> None:
        self.operands = operands
        #: The operations that one run takes, and how deep its calls nest.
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
    """A number or a choice; with a source, a pack's constant."""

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
    def __init__(self, operands: tuple[Node, ...], name: str, function: Callable[..., Any]) -> None:
        super().__init__(operands)
        self.name, self.function = name, function

    def run(self, run: "Run") -> Any:
        # Copies, so that a function that works in place spoils no input.
        arguments = [operand.run(run).copy() for operand in self.operands]
        try:
            answer = self.function(*arguments)
            if answer is None:
                raise TypeError("it returned None")
            shape = np.broadcast_shapes(*map(np.shape, arguments))
            value = np.asarray(answer, dtype=np.float64)
            if value.shape != shape:  # one that sums would mix parts together
                raise ValueError(f"it returned shape {value.shape} for arguments of shape {shape}")
        except Exception as error:
            if run.missing:
                return _NAN
            raise RelpackError(f"{run.model.address}: the plugin function {self.name} failed: {error!r}") from error
        return value[()]


class Convert(Node):
    __match_args__ = ("operands", "source", "target", "difference")

    def __init__(
        self, operands: tuple[Node, ...], source: units.Unit, target: units.Unit, difference: bool = False
    ) -> None:
        super().__init__(operands)
        self.source, self.target, self.difference = source, target, difference

    def run(self, run: "Run") -> Any:
        return units.convert(self.operands[0].run(run), self.source, self.target, self.difference)


class Compare(Node):
    """1 or 0; NaN where either side is, so that an undefined value can't pick a branch."""

    def __init__(self, operands: tuple[Node, ...], operator: str) -> None:
        super().__init__(operands)
        self.operator = operator

    def run(self, run: "Run") -> Any:
        left, right = self.operands[0].run(run), self.operands[1].run(run)
        gap = abs(left - right)
        equal = (left == right) | ((gap <= ROUNDING * abs(left)) & (gap <= ROUNDING * abs(right)))
        holds = _ORDERINGS[self.operator](left < right, equal)
        undefined = (left != left) | (right != right)
        if isinstance(holds, np.ndarray):
            return np.where(undefined, np.nan, holds)
        return _NAN if undefined else _ONE if holds else _ZERO


class IsOneOf(Node):
    def __init__(self, operands: tuple[Node, ...], choices: frozenset[str]) -> None:
        super().__init__(operands)
        self.choices = choices

    def run(self, run: "Run") -> Any:
        choice = self.operands[0].run(run)
        return _NAN if not isinstance(choice, str) else _ONE if choice in self.choices else _ZERO


class Choose(Node):
    """A conditional. A branch that no row takes is not run, so its inputs are not needed."""

    __match_args__ = ("operands",)

    def run(self, run: "Run") -> Any:
        condition, if_true, if_false = self.operands
        test = condition.run(run)
        if not isinstance(test, np.ndarray):
            return _NAN if test != test else (if_true if test else if_false).run(run)
        value: Any = _NAN
        for branch, rows in ((if_true, np.abs(test) > 0), (if_false, test == 0)):
            if rows.all():
                return branch.run(run)
            if rows.any():
                with run.only(rows):
                    value = np.where(rows, branch.run(run), value)
        return value


class Lookup(Node):
    """`label` is the key as the formula writes it."""

    def __init__(self, operands: tuple[Node, ...], table: KeyedTable | NumericTable, label: str) -> None:
        super().__init__(operands)
        self.table, self.label = table, label

    def run(self, run: "Run") -> Any:
        key = self.operands[0].run(run)
        column = self.operands[1].run(run) if len(self.operands) > 1 else ONLY_COLUMN
        table = self.table
        if not isinstance(column, str) or (isinstance(table, KeyedTable) and not isinstance(key, str)):
            return _NAN  # the choice is missing, which the run has noted
        if isinstance(table, NumericTable):
            return self._by_number(run, table, key, column)
        run.cite(table.source_of(key))
        value = table.get(key, column)
        if value != value:
            keys = " and ".join(filter(None, (key, column)))
            run.note("undefined", table.name, f"the table {table.name} has no value for {keys}")
        return np.float64(value)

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
