"""Whatever is done to a file, reading it gives a result or a clear refusal. FUZZ_EXAMPLES makes the search longer."""

import contextlib
import json
import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import relpack
import relpack_circuit

PIECES = [*b'()"\\<>/&=+.-0 \n\0\xff', b"GND", b"1e999", b"nan", b"Binary:\n", b"Values:\n", b"\n.subckt a b\nX1 b a\n"]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from([b"", *PIECES])), min_size=1, max_size=4
)
SEARCH = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 25)),
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture(autouse=True)
def let_crashes_through(monkeypatch):
    """Without this, relpack would word a plugin's crash as an ordinary refusal."""
    monkeypatch.setenv("RELPACK_DEBUG", "1")


def edited(data, edits, within=None):
    for where, removed, piece in edits:
        at = int(where * (within or len(data)))
        data = data[:at] + (bytes([piece]) if isinstance(piece, int) else piece) + data[at + removed :]
    return data


def read(source, **options):
    with contextlib.suppress(relpack.RelpackError):
        result = relpack_circuit.stresses(source, **options)
        json.dumps(result.to_dict(), allow_nan=False)
        for part in result.parts:
            for stress in (part.voltage, part.current, part.power):
                assert stress.status == "unknown" if stress.value is None else 0 <= stress.value < float("inf")
        assert relpack.terminal_summary(result)


@pytest.mark.parametrize("name", ["five.kicad_pcb", "ten.kicad_pcb", "d.net", "eagle.brd", "eagle.sch"])
@SEARCH
@given(edits=EDITS)
def test_boards(name, edits, samples, tmp_path):
    (tmp_path / name).write_bytes(edited(samples[name].encode(), edits))
    read(tmp_path / name)


@SEARCH
@given(edits=EDITS)
def test_spice_netlists(edits, examples, tmp_path):
    (tmp_path / "a.cir").write_bytes(edited((examples / "spice/supply.cir").read_bytes(), edits))
    read(tmp_path / "a.cir", simulation=examples / "spice/supply.raw")


@SEARCH
@given(edits=EDITS, within=st.sampled_from([700, None]))
def test_raw_files(edits, within, examples, tmp_path):
    data = (examples / "spice/supply.raw").read_bytes()
    (tmp_path / "a.raw").write_bytes(edited(data, edits, within) + bytes(60))
    read(examples / "spice/supply.cir", simulation=tmp_path / "a.raw", after="1 ms")


NETS = st.sampled_from(
    ["GND", "AGND", "+5V", "-12V", "+24V", "VIN", "NRST", "a", "b", "c", "a:A", "b:K", "c:G", "a:VDD:power_in"]
)
KINDS = st.sampled_from(
    [
        "R 0",
        "R 0.1",
        "R 10",
        "R 10k",
        "C 1n",
        "C 10u",
        "L 1uH",
        "FB 600R",
        "D SS14",
        "Q BSS138",
        "U LM358",
        "J x",
        "K x",
        "LED red",
        "NT NetTie",
    ]
)


@SEARCH
@given(parts=st.lists(st.tuples(KINDS, st.lists(NETS, min_size=2, max_size=3)), min_size=1, max_size=14))
def test_any_wiring(parts, netlist):
    lines = [f"{kind.replace(' ', f'{number} ')} {' '.join(nets)}" for number, (kind, nets) in enumerate(parts, 1)]
    for part in relpack_circuit.stresses(netlist("\n".join(["C99 1u +5V GND", *lines]))).parts:
        # No net can lie outside the rails, which are 36 V apart.
        assert part.voltage.value is None or 0 < part.voltage.value <= 36 + 1e-6
