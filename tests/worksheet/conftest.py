import csv
from dataclasses import dataclass
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import relpack

BOM = 'Reference,Value,Footprint\n"C1,C2",10u/16V,C_0805\nR1,1k,R_0603\nQ1,BSS138,SOT-23\n'


@dataclass
class Board:
    """A small export, and the commands and edits that its user makes."""

    bom: Path

    def predict(self, worksheet=None, **options):
        return relpack.predict(self.bom, "mil217f", {"environment": "GB"}, worksheet=worksheet, **options)

    def with_rules(self, **settings):
        rules = [{"match": {"ref": ref}, "set": values} for ref, values in settings.items()]
        return relpack.predict({"bom": self.bom, "rules": rules}, "mil217f", {"environment": "GB"})

    def write(self, name, **options):
        return relpack.worksheet(self.bom, self.bom.with_name(name), "mil217f", {"environment": "GB"}, **options)

    def rows(self, name):
        path = self.bom.with_name(name)
        if path.suffix == ".xlsx":
            header, *rows = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        else:
            header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
        return [dict(zip(header, row, strict=True)) for row in rows]

    def row(self, name, ref):
        return next(row for row in self.rows(name) if row["ref"] == ref)

    def type(self, name, **entries):
        """Type into a CSV worksheet, and reverse its rows. A row is named by its ref or its description."""
        rows = [row | entries.get(row["ref"], entries.get(row["what it is"], {})) for row in reversed(self.rows(name))]
        with self.bom.with_name(name).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list({header: "" for row in rows for header in row}))
            writer.writeheader()
            writer.writerows(rows)
        return self.bom.with_name(name)


@pytest.fixture
def board(write):
    return Board(write("board.csv", BOM))
