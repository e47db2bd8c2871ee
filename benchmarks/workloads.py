"""Seeded inputs. A new seed gives new numbers, so that no run meets what a cache has seen."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli

EXAMPLES = Path(__file__).parent.parent / "examples"
BOLTZMANN = 8.617333262e-5
TRUE_EA, TRUE_SHAPE, TRUE_SCALE = 0.7, 2.0, 1e-6
LEVELS = (85.0, 105.0, 125.0)
_CATEGORIES = ("capacitor.film", "capacitor.aluminum", "resistor.film", "diode.general", "transistor.bjt")
_CAD_PARTS = (
    ("R", "{}k", "Resistor_SMD:R_0603_1608Metric"),
    ("C", "{}nF/50V X7R", "Capacitor_SMD:C_0603_1608Metric"),
    ("L", "{}uH", "Inductor_SMD:L_0805_2012Metric"),
    ("D", "BZX84C{}", "Diode_SMD:D_SOT-23"),
    ("U", "74HC{}", "Package_SO:SOIC-14_3.9x8.7mm_P1.27mm"),
    ("J", "Conn_01x04 #{}", "Connector_PinHeader_2.54mm:PinHeader_1x04_P2.54mm_Vertical"),
)


def inverse_kt(celsius: Any) -> Any:
    return 1 / (BOLTZMANN * (celsius + 273.15))


def true_life(celsius: Any) -> Any:
    return TRUE_SCALE * np.exp(TRUE_EA * inverse_kt(celsius))


def life_test(units: int, seed: int) -> dict[str, Any]:
    """A Weibull-Arrhenius test at three temperatures, each stopped at its true median: half are censored."""
    celsius = np.resize(LEVELS, units)
    lives = true_life(celsius) * np.random.default_rng(seed).weibull(TRUE_SHAPE, units)
    end = true_life(celsius) * np.log(2) ** (1 / TRUE_SHAPE)
    return {"time": np.minimum(lives, end), "failed": (lives <= end).astype(int), "temperature": celsius}


def write_bom(path: Path, lines: int, seed: int) -> Path:
    random = np.random.default_rng(seed)
    categories, stresses = random.choice(_CATEGORIES, lines), random.uniform(5, 90, (lines, 4))
    with path.open("w", encoding="utf-8") as file:
        file.write("ref,category,temperature (°C),voltage_stress (%),current_stress (%),power_stress (%)\n")
        for index, (category, row) in enumerate(zip(categories, stresses, strict=True), 1):
            file.write(f"X{index},{category},{row[0]:.4f},{row[1]:.4f},{row[2]:.4f},{row[3]:.4f}\n")
    return path


def write_cad_export(path: Path, lines: int, seed: int) -> Path:
    """As KiCad groups it, with a value of its own on every line."""
    rows = ['"Reference","Value","Footprint","Qty"']
    for index in range(lines):
        prefix, value, footprint = _CAD_PARTS[index % len(_CAD_PARTS)]
        rows.append(
            f'"{prefix}{2 * index + 1},{prefix}{2 * index + 2}","{value.format(index + seed + 1)}","{footprint}","2"'
        )
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def write_phased_design(path: Path, bom: Path, phases: int) -> Path:
    """A design under `mil217f` whose phases each have a temperature of their own."""
    lines = ["format = 1", 'standard = "mil217f"', f'bom = "{bom.name}"', 'conditions.environment = "GF"']
    for index, celsius in enumerate(np.linspace(-10, 70, phases)):
        lines += ["[[phases]]", f'name = "phase {index}"', f"hours = {8760 / phases}"]
        lines.append(f"conditions.temperature = {celsius:.3f}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def write_log(path: Path, rows: int, seed: int) -> Path:
    """A logger's readings, one a minute."""
    minutes = np.arange(rows)
    celsius = 35 + 15 * np.sin(minutes * 2 * np.pi / 1440) + np.random.default_rng(seed).normal(0, 1, rows)
    stamps = np.datetime_as_string(np.datetime64("2020-01-01T00:00:00") + minutes.astype("timedelta64[m]"))
    with path.open("w", encoding="utf-8") as file:
        file.write("timestamp,temperature (°C)\n")
        file.writelines(f"{stamp},{value:.2f}\n" for stamp, value in zip(stamps, celsius, strict=True))
    return path


def audio_design(celsius: float = 60, parts: int = 4) -> dict[str, Any]:
    """The audio example. With more parts, its four recur, each a little warmer or cooler."""
    design = tomli.loads((EXAMPLES / "audio/audio.toml").read_text(encoding="utf-8"))
    design["packs"] = [str(EXAMPLES / "audio" / name) for name in design["packs"]]
    design["conditions"]["temperature"]["mean"] = f"{celsius} degC"
    if parts != 4:
        rises = np.random.default_rng(parts).uniform(-5, 5, parts).tolist()
        kinds = design["parts"]
        design["parts"] = [
            kinds[i % 4] | {"ref": f"X{i + 1}", "temperature_rise": rise} for i, rise in enumerate(rises)
        ]
    return design
