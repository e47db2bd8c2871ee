"""Two-step quality function deployment (QFD).

Step 1 scores each failure mechanism by how strongly the stresses of use provoke it. Step 2 scores each test by how
strongly it brings out the mechanisms, weighted by their scores from step 1.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from difflib import get_close_matches
from itertools import product
from typing import Any, ClassVar

import relpack
from relpack_fmea.cells import folded, is_one_of, number, plain, words
from relpack_fmea.matrix_reader import Matrix, column_roles, read_matrix

_USUAL_WEIGHTS = (5, 3, 1)


@dataclass(kw_only=True, eq=False)
class Qfd(relpack.Result):
    """Failure mechanisms and tests, scored by a two-step quality function deployment (QFD).

    Attributes:
        name: The names of the two files, without their extensions.
        complete: Whether both tables list the same mechanisms.
        mechanisms: Each failure mechanism's score, the highest first.
        tests: Each test's score, the highest first.
        unmatched: The mechanisms that only one table lists. They add nothing to any test's score.
        weights: The number that each of the symbols ◎, ○ and △ stands for.
        stress_weights: The weight of each stress. It is 1 unless the table states another.
        stress_matrix: The first table as numbers, by stress and then by mechanism.
        test_matrix: The second table as numbers, by mechanism and then by test.
        assumed: The symbols' weights as text, under "weights", if the defaults were used.

    Examples:
        >>> import relpack_fmea
        >>> result = relpack_fmea.qfd("examples/fmea/smps-qfd-stresses.csv", "examples/fmea/smps-qfd-tests.csv")
        >>> result.tests["High temperature"], result.complete
        (305, True)
    """

    kind: ClassVar[str] = "qfd"

    name: str
    complete: bool
    mechanisms: dict[str, float]
    tests: dict[str, float]
    unmatched: list[str]
    weights: dict[str, float]
    stress_weights: dict[str, float] = field(repr=False)
    stress_matrix: dict[str, dict[str, float]] = field(repr=False)
    test_matrix: dict[str, dict[str, float]] = field(repr=False)
    assumed: dict[str, str]

    @property
    def ok(self) -> bool:
        """False if the result is incomplete. The command then exits with status 1."""
        return self.complete

    def to_document(self) -> "relpack.Document":
        """Return the scores and their plots, as the terminal and the reports show them."""
        from relpack_fmea.summary import qfd_document

        return qfd_document(self)


def qfd(
    stresses: Any,
    tests: Any,
    *,
    weights: Sequence[float | str] | str | None = None,
    table_options: relpack.TableOptions | None = None,
    tests_sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Qfd:
    """Choose tests by a two-step quality function deployment (QFD).

    Step 1 scores each failure mechanism by the stresses that provoke it. Step 2 scores each test by the mechanisms
    that it brings out, weighted by their scores. Each table is a path, a mapping of columns, a list of dicts or a
    DataFrame. A cell holds ◎ (strong), ○ (medium), △ (weak), a number, or nothing.

    Args:
        stresses: A table with a row for each stress and a column for each failure mechanism.
        tests: A table with a row for each failure mechanism and a column for each test.
        weights: The numbers that ◎, ○ and △ stand for, as a sequence or as text such as "9,3,1" (default 5, 3, 1).
        table_options: How to read both tables, if their sheet, encoding or decimal mark is ambiguous.
        tests_sheet: The sheet that holds `tests`, if it differs from the sheet in `table_options`.
        columns: The header to read for each row's "name" or "weight", in whichever table has that header.

    Returns:
        The scores of the mechanisms and of the tests. The result is incomplete if a mechanism is in only one table.

    Raises:
        RelpackError: A table cannot be read, a cell or a weight is not valid, or the tables share no mechanism.

    Examples:
        >>> import relpack_fmea
        >>> stresses = {"stress": ["Heat", "Damp"], "Dry-out": ["◎", ""], "Corrosion": ["△", "◎"]}
        >>> tests = {"mechanism": ["Dry-out", "Corrosion"], "Oven": ["◎", ""], "Damp heat": ["○", "◎"]}
        >>> relpack_fmea.qfd(stresses, tests).tests
        {'Damp heat': 45, 'Oven': 25}
    """
    worth, options = _symbol_weights(weights), table_options or relpack.TableOptions()
    named, options = {**(options.columns or {}), **(columns or {})}, replace(options, columns=None)
    tables = [
        relpack.read_table(stresses, options=options),
        relpack.read_table(tests, options=replace(options, sheet=tests_sheet or options.sheet)),
    ]
    accounts = column_roles(tables, named)
    first, second = (read_matrix(roles, worth, options) for roles in accounts)
    warnings = [warning for roles in accounts for warning in roles.warnings]
    first, second = _oriented(first, second, warnings)
    importance = {stress: first.row_weights.get(stress, Decimal(1)) for stress in first.cells}
    mechanisms = _scores(first, importance)
    by_key = {folded(name): score for name, score in mechanisms.items()}
    carried = {name: by_key.get(folded(name), Decimal(0)) for name in second.cells}
    unmatched = _unmatched(first.columns, first.origin, list(second.cells), second.origin)
    unmatched |= _unmatched(list(second.cells), second.origin, first.columns, first.origin)
    warnings += [*unmatched.values(), *_disagreements(second, carried)]
    usual = ", ".join(f"{symbol} {value}" for symbol, value in worth.items())
    result = Qfd(
        name=" and ".join(dict.fromkeys(each.path.stem if each.path else "data" for each in (first, second))),
        complete=not unmatched,
        mechanisms=_plain(mechanisms),
        tests=_plain(_scores(second, carried)),
        unmatched=list(unmatched),
        weights=_plain(worth),
        stress_weights=_plain(importance),
        stress_matrix={row: _plain(cells) for row, cells in first.cells.items()},
        test_matrix={row: _plain(cells) for row, cells in second.cells.items()},
        assumed={"weights": usual} if weights is None else {},
        warnings=list(dict.fromkeys(warnings)),
        files=list(dict.fromkeys(each.path for each in (first, second) if each.path)),
    )
    result.record_columns(reading for roles in accounts for reading in roles.readings())
    return result


def _plain(scores: dict[str, Decimal]) -> dict[str, float]:
    return {name: plain(score) for name, score in scores.items()}


def _scores(matrix: Matrix, weights: dict[str, Decimal]) -> dict[str, Decimal]:
    """Sum each column, with each row multiplied by its weight. The highest sum comes first."""
    totals = {
        column: sum((weights[row] * cells[column] for row, cells in matrix.cells.items()), Decimal(0))
        for column in matrix.columns
    }
    return dict(sorted(totals.items(), key=lambda item: -item[1]))


def _symbol_weights(given: Sequence[float | str] | str | None) -> dict[str, Decimal]:
    written = given.split(",") if isinstance(given, str) else given
    if written is None:
        written = _USUAL_WEIGHTS
    values = [value for each in written if (value := number(str(each).strip(), None)) is not None]
    if not len(values) == len(written) == 3 or values != sorted(values, reverse=True):
        raise relpack.RelpackError(
            f"{relpack.argument_name('weights')} = {given!r}: give three numbers for ◎, ○ and △, the largest first, "
            "such as 9,3,1."
        )
    return dict(zip(words()["symbols"], values, strict=True))


def _oriented(first: Matrix, second: Matrix, warnings: list[str]) -> tuple[Matrix, Matrix]:
    """Transpose either table if needed, so that the mechanisms are the first one's columns and the second one's rows.

    The mechanisms are recognised as the names that both tables have.
    """

    def shared(pair: tuple[Matrix, Matrix]) -> int:
        return len(set(map(folded, pair[0].columns)) & set(map(folded, pair[1].cells)))

    if first.path and first.origin == second.origin:
        raise relpack.RelpackError(
            f"{first.origin} is given twice. If both tables are in one workbook, name their sheets with "
            f"{relpack.argument_name('table_options.sheet')} and {relpack.argument_name('tests_sheet')}."
        )
    best = max(product((first, first.transposed()), (second, second.transposed())), key=shared)
    if not shared(best):
        raise relpack.RelpackError(
            f"{first.origin} and {second.origin} have no mechanism in common. The first has the columns "
            f"{', '.join(first.columns[:8])}, and the second has the rows {', '.join(list(second.cells)[:8])}."
        )
    turned = [old for old, new in zip((first, second), best, strict=True) if old is not new]
    if len(turned) == 2 and not is_one_of(second.corner, words()["qfd"]["test"]):
        raise relpack.RelpackError(
            f"{first.origin} and {second.origin} seem to be in the wrong order: give the stresses first. "
            "If the second does list tests in its rows, head its first column 'test'."
        )
    warnings += [f"{each.origin}: its rows and columns are exchanged, so that the mechanisms match." for each in turned]
    return best


def _unmatched(names: list[str], origin: str, other_names: list[str], other_origin: str) -> dict[str, str]:
    """Find the mechanisms of one table that the other table lacks, each with its warning."""
    keys, other_keys = set(map(folded, names)), set(map(folded, other_names))
    spare = [name for name in other_names if folded(name) not in keys]
    found = {}
    for name in names:
        if folded(name) in other_keys:
            continue
        found[name] = f"The mechanism {name!r} is in {origin} but not in {other_origin}, so it counts for no test."
        if close := get_close_matches(name[:200], spare[:200], n=1):
            found[name] += f" Is it {close[0]!r}?"
    return found


def _disagreements(second: Matrix, carried: dict[str, Decimal]) -> Iterator[str]:
    """Warn where the second table states a weight for a mechanism that differs from its score in step 1."""
    for name, stated in second.row_weights.items():
        if stated != carried[name]:
            yield (
                f"{second.origin}: the stated weight of {name!r} is {plain(stated)}, but the stresses give "
                f"{plain(carried[name])}, which is used."
            )
