"""Finding the parts of a design that a worksheet's row names."""

from collections import defaultdict

from relpack.data.design import Design
from relpack.data.worksheet import NO_DESIGNATOR, Slot, design_slots, is_same_part, is_same_text
from relpack.inputs.design_refs import expand_refs


class PartFinder:
    """Looks up a design's parts by designator, and by description where a designator is missing or repeated."""

    def __init__(self, design: Design) -> None:
        self._included = [assembly.name for assembly in design.assemblies if assembly.design]
        self._by_ref: dict[str, list[Slot]] = defaultdict(list)
        self._by_description: dict[tuple[str, str], Slot] = {}
        for slot in design_slots(design):
            self._by_ref[slot.ref.upper()].append(slot)
            self._by_description[slot.ref.upper(), slot.what] = slot

    def find(self, ref: str, what: str) -> tuple[list[Slot], list[str]]:
        """Return the parts that a row names, and its designators that the design lacks.

        Args:
            ref: The row's designators, such as "C1-C4, C7" or "left/R1".
            what: The row's description of the part, or "" if it has none.
        """
        found, absent = [], []
        for name in self._names(ref):
            slots = self._by_ref.get(name.upper(), [])
            if len(slots) > 1 or name.endswith(NO_DESIGNATOR):
                slots = self._described(name, what, slots)
            found += slots
            if not slots:
                absent.append(f"{name} {what}".strip() if name.endswith(NO_DESIGNATOR) else name)
        return found, absent

    def _described(self, name: str, what: str, slots: list[Slot]) -> list[Slot]:
        """Choose among parts with one name. Without a description, a designator means them all."""
        if not what:
            return [] if name.endswith(NO_DESIGNATOR) else slots
        if exact := self._by_description.get((name.upper(), what)):
            return [exact]
        garbled = [slot for slot in slots if "?" in what and is_same_text(what, slot.what)]
        if not garbled and not name.endswith(NO_DESIGNATOR):
            garbled = [slot for slot in slots if is_same_part(what, slot.what)]
        return garbled if len(garbled) == 1 else []

    def _names(self, ref: str) -> list[str]:
        if ref.upper() in self._by_ref or ref.endswith(NO_DESIGNATOR):
            return [ref]
        return expand_refs(ref, self._included) or [ref]
