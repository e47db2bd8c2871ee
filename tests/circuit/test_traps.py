"""Real topologies that could fool a rule. Each file in traps/ has one family of them.

A circuit has `parts`, written as for the `netlist` fixture, and may have `rails`. Its true voltages are worked by hand,
from Ohm's law and the usual behaviour of the named parts, as its comment says. They come in four tables:

- `exact`: relpack must find this voltage.
- `steady`: it need not, but an exact figure must match, and a bound must cover it.
- `peak`: the voltage swings or depends on what the nets don't tell. It is never exact, and a bound must reach this.
- `bounded`: as `peak`, but there must be a bound.
"""

from pathlib import Path

import pytest
import tomli

# MCU stands for a processor with its supplies, as a file with pin types has it. A board of KiCad 5 or Eagle has none.
MCU = "STM32F103C8T6 +3V3:VDD:power_in GND:VSS:power_in"
TRAPS = {
    f"{file.stem}: {name}": trap
    for file in sorted(Path(__file__).with_name("traps").glob("*.toml"))
    for name, trap in tomli.loads(file.read_text(encoding="utf-8")).items()
}
ALLOWED = {
    "exact": {"exact"},
    "steady": {"exact", "bound", "unknown"},
    "peak": {"bound", "unknown"},
    "bounded": {"bound"},
}


@pytest.mark.parametrize("trap", TRAPS.values(), ids=TRAPS)
def test_no_figure_is_wrong_or_too_low(trap, solve):
    assert trap.keys() & ALLOWED.keys()
    assert trap.keys() <= {"parts", "rails", *ALLOWED}
    result = solve(trap["parts"].replace(" MCU ", f" {MCU} "), **trap.get("rails", {}))
    for table, statuses in ALLOWED.items():
        for ref, true in trap.get(table, {}).items():
            found = result.part(ref).voltage
            assert found.status in statuses, (ref, found)
            if found.status == "exact":
                assert found.value == pytest.approx(true, rel=0.02), (ref, found)
            elif found.status == "bound":
                assert found.value >= 0.98 * true, (ref, found)
