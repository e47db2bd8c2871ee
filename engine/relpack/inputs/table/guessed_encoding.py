"""Columns of a file whose encoding was guessed, where a wrong guess shows as an unknown unit."""

from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column


def is_guessed(data: bytes, text: str, encoding: str | None) -> bool:
    """Whether `text` came from `data` by a code page that nothing named."""
    if encoding or text.isascii() or b"\0" in data[:200]:
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


class GuessedColumn(Column):
    def numbers(self, measure: Measure, warnings: list[str]) -> Floats:
        try:
            return super().numbers(measure, warnings)
        except RelpackError as error:
            if (self.header + self.unit + "".join(self.factorize()[0])).isascii():
                raise
            advice = (
                f"{self.origin} is not UTF-8. If its letters or units look wrong, name its code page with --encoding."
            )
            raise RelpackError(*error.problems, advice) from None
