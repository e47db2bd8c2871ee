"""The design file's `[fmeca]` table."""

from typing import Any

import relpack

_PATH = {"type": "string", "minLength": 1}
_KEYS: dict[str, dict[str, Any]] = {
    "fmeca": {
        "description": "What `relpack fmeca` reads.",
        "type": "object",
        "properties": {
            "effects": _PATH | {"description": "The table of each failure mode's effect and severity."},
            "shares": _PATH | {"description": "A table of failure modes and their shares, which beats the handbook's."},
            "mission_time": {"description": "t, in place of the service life.", "type": ["string", "number"]},
        },
        "additionalProperties": False,
    }
}


def read_mission_time(value: str | float, name: str) -> float:
    if (hours := relpack.read_value(value, "h", name)) <= 0:
        raise relpack.RelpackError(f"{name} = {value!r}: give a time of more than 0, such as '8 h' or '10 y'.")
    return hours


def _settings(context: "relpack.DesignContext") -> "relpack.Contribution | None":
    """Pass the table on through the prediction, which carries it for every design of a system."""
    if not (keys := context.keys.get("fmeca")):
        return None
    data: dict[str, Any] = {key: str(context.path("fmeca", key)) for key in ("effects", "shares") if key in keys}
    if "mission_time" in keys:
        name = f"{context.place('fmeca', 'mission_time')}: mission_time"
        data["mission_hours"] = read_mission_time(keys["mission_time"], name)
    return relpack.Contribution(data=data)


def design_extension() -> "relpack.DesignExtension":
    return relpack.DesignExtension("fmeca", _KEYS, settings=_settings)
