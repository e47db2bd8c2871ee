"""Time the whole `predict` command on a board file, as a ratio to `python -c "import numpy"`.

Usage: python benchmarks/circuit.py [BOARD [OPTION...]]. Without a board, one of 1,000 parts and 3 MB is made up.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

_BAR = 15
_REPEATS = 9


def made_up_board(folder: Path, parts: int = 1000) -> Path:
    """Write a KiCad board of RC filters, with about as much drawing for each part as a real one has."""
    drawing = '(fp_line (start -0.1 0.2) (end 0.3 0.4) (stroke (width 0.1) (type solid)) (layer "F.Fab"))\n' * 30
    footprints = []
    for number in range(1, parts // 2 + 1):
        for ref, value, rail in ((f"R{number}", "10k", "+5V"), (f"C{number}", "100n/50V", "GND")):
            pads = f'(pad "1" smd rect (net "{rail}")) (pad "2" smd rect (net "/N{number}"))'
            names = f'(property "Reference" "{ref}") (property "Value" "{value}")'
            footprints.append(f'(footprint "{ref[0]}_0603_1608Metric" {names}\n{drawing}{pads})\n')
    path = folder / "made-up.kicad_pcb"
    path.write_text(f"(kicad_pcb (version 20260206)\n{''.join(footprints)})", encoding="utf-8")
    return path


def cpu_seconds(command: list[str]) -> float:
    """Run a command, and return the processor time that it took."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        sys.exit(done.stderr)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main(arguments: list[str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        board, *options = arguments or [str(made_up_board(Path(folder)))]
        command = [str(Path(sys.executable).with_name("relpack")), "predict", board, *options]
        command += ["--standard", "vita51", "--set", "environment=GF", "--limits", "ratings"]
        pairs = [(cpu_seconds(command), cpu_seconds([sys.executable, "-c", "import numpy"])) for _ in range(_REPEATS)]
    seconds, numpy_seconds = map(statistics.median, zip(*pairs, strict=True))
    ratio = seconds / numpy_seconds
    print(f"{Path(board).name}: {seconds:.2f} s, {ratio:.1f} times numpy's import (bar {_BAR})")
    return int(ratio > _BAR)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
