"""Advice for files whose encoding was guessed. A wrong guess garbles units such as °C, which are then refused."""

from relpack.core.arguments import argument_name
from relpack.core.errors import RelpackError
from relpack.core.quantities.units import Floats
from relpack.core.quantities.values import Measure
from relpack.data.columns.column import Column


def is_guessed(data: bytes, text: str, encoding: str | None) -> bool:
    """Return whether `data` was decoded with a guessed code page: none was stated, and it is not Unicode."""
    if encoding or text.isascii() or b"\0" in data[:200]:
        return False
    try:
        data.decode()
    except UnicodeDecodeError:
        return True
    return False


class GuessedColumn(Column):
    """A column from a file whose encoding was guessed. Its errors about non-ASCII text suggest stating the encoding."""

    def numbers(self, measure: Measure, warnings: list[str]) -> Floats:
        try:
            return super().numbers(measure, warnings)
        except RelpackError as error:
            if (self.header + self.unit + "".join(self.factorize()[0])).isascii():
                raise
            option = argument_name("table_options.encoding")
            advice = f"{self.origin} is not UTF-8. If its letters or units look wrong, name its encoding with {option}."
            raise RelpackError(*error.problems, advice) from None
