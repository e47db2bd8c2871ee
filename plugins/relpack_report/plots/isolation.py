"""Drawing a page's plots without disturbing the calling program.

matplotlib's settings are global. relpack's own style can be applied and taken back unseen only while no other thread
runs, so a program with several threads gets its plots from a separate process.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Sequence

import relpack
from relpack_report.plots import charts

#: A figure, and whether to draw it in the wide shape.
Drawing = tuple[relpack.Figure, bool]


def svgs(drawings: Sequence[Drawing]) -> list[str]:
    """Each drawing as an SVG element."""
    if not drawings or (threading.active_count() == 1 and _can_import_matplotlib()):
        return [charts.svg(*drawing) for drawing in drawings]
    environment = os.environ | {"MPLBACKEND": "svg", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-m", __name__]
    done = subprocess.run(command, input=pickle.dumps(drawings), capture_output=True, env=environment, check=False)
    if done.returncode:
        raise RuntimeError(f"The plots could not be drawn: {done.stderr.decode(errors='replace')[-500:]}")
    drawn: list[str] = pickle.loads(done.stdout)
    return drawn


def _can_import_matplotlib() -> bool:
    """matplotlib refuses to be imported if `MPLBACKEND` names a backend that it doesn't know."""
    try:
        import matplotlib  # noqa: F401
    except ValueError:
        return False
    return True


if __name__ == "__main__":
    pickle.dump([charts.svg(*drawing) for drawing in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
