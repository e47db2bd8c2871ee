"""How a BOM's columns get their roles. Each input is compared with a clean twin, or with a count made by hand."""

import pytest

import relpack

PLAIN = {"standard": "mil217f-count", "conditions": {"environment": "GB"}}
POLISH = (
    "Element;Sztuk;Opis\n4k7;12;Rezystor SMD 0603\n220nF;6;Kondensator ceramiczny 0603\nBSS138;4;Tranzystor N-MOSFET\n"
)


def roles(found):
    return {each["header"]: each["read_as"] for each in found.result["columns"]}


def test_every_column_is_accounted_for(board):
    found = board(
        "Reference,Value,Footprint,Qty,DNP,Price,Voltage,Shelf\nC1,1u,0603,1,,0.1,16V,A\nR1,1k,0603,1,,0.1,,B\n"
    )
    assert roles(found) == {
        "Reference": "ref",
        "Value": "value",
        "Footprint": "footprint",
        "Qty": "quantity",
        "DNP": "not_fitted",
        "Price": None,
        "Voltage": "rated_voltage",
        "Shelf": None,
    }


def test_quantities_under_an_unknown_header(board):
    found = board(POLISH)
    assert found.placed == 22
    assert roles(found)["Sztuk"] == "quantity"
    assert "--column quantity=none" in found.warnings
    assert board(POLISH, columns={"quantity": "none"}).placed == 3


def test_row_numbers_packages_and_stock_are_not_quantities(board):
    found = board("Sor,Leírás,Tok,Raktár,Darab\n1,resistor 1k,603,250,4\n2,capacitor 1uF,805,40,1\n3,LED,603,75,2\n")
    assert found.placed == 7


def test_two_likely_quantities_are_refused_until_one_is_named(board):
    text = "Description,Alef,Bet\nresistor 1k,4,1\ncapacitor 1uF,1,3\nLED,2,2\n"
    with pytest.raises(relpack.RelpackError, match="'Alef', 'Bet' could each give the quantity"):
        board(text)
    assert board(text, columns={"quantity": "Bet"}).placed == 6


def test_a_second_quantity_that_differs_is_a_warning(board):
    found = board("Description,Quantity 1,Quantity 2\nresistor 1k,4,8\ncapacitor 1uF,1,2\n")
    assert found.placed == 5
    assert "--column 'quantity=Quantity 2'" in found.warnings


@pytest.mark.parametrize("header", ["Ref,Arvo,Kotelo,Koodi", "a,b,c,d", "記号,ア,イ,ウ"])
def test_contents_give_the_roles_in_any_language(board, header):
    rows = "\nR1,10k,0805,RC0805FR-0710KL\nU1,,LQFP48,STM32F103C8T6\n"
    rows += "C1,100n,0603,GRM188R71H104KA93D\nQ1,,SOT-23,MMBT3904\n"
    found = board(header + rows, standard="mil217f")
    assert list(roles(found).values()) == ["ref", "value", "footprint", "part_number"]
    assert found.result["fit"] == board("Ref,Value,Footprint,MPN" + rows, standard="mil217f").result["fit"]


def test_a_list_without_a_header_keeps_its_first_row(board):
    assert board("resistor 1k,4\ncapacitor 1uF,1\nLED red,2\n").placed == 7


def test_part_numbers_are_not_designators(board):
    found = board("Repère,Valeur,Référence\nQ1,,BC847\nQ2,,BSS138\nU1,,LM358\n")
    assert found.categories == {"Q1": "transistor.bjt", "Q2": "transistor.mosfet", "U1": "ic.linear"}


def test_the_long_numbers_of_a_long_list_are_still_designators(board):
    rows = "".join(f"R{number},1k,0603,1\n" for number in range(1, 40_000, 20))
    assert len(board("Reference,Value,Footprint,Qty\n" + rows).categories) == 2000


def test_designators_may_be_names(board):
    found = board("Part,Quantity,Description\nCin,2,1 uF\nCout1,3,22 uF\nRtop,1,47 kOhm\nR_sense,1,10 mOhm\n")
    assert found.placed == 7
    assert {name: kind.split(".")[0] for name, kind in found.categories.items()} == {
        "Cin": "capacitor",
        "Cout1": "capacitor",
        "Rtop": "resistor",
        "R_sense": "resistor",
    }


@pytest.mark.parametrize(
    ("header", "cells", "option"),
    [
        ("Monteras", ("ja", "nein", "ja"), "fitted=Monteras"),
        ("Lämpö", ("85 °C", "60 °C", "70 °C"), "temperature=Lämpö"),
        ("Baksida", ("R7", "C8, C9", ""), "ref=Baksida"),
    ],
)
def test_an_unused_column_that_could_matter_is_a_warning(board, header, cells, option):
    rows = zip(("R1,1k,0603", "C1,1u,0603", "C2,1n,0603"), cells, strict=True)
    found = board(f"Ref,Value,Footprint,{header}\n" + "".join(f'{row},"{cell}"\n' for row, cell in rows))
    assert roles(found)[header] is None
    assert option in found.warnings


def test_a_named_column_gives_an_input_or_a_mark(board):
    rows = "\nQ1,BSS138,SOT-23,95,ja\nQ2,BSS138,SOT-23,60,nein\n"
    named = {"temperature": "Lämpö", "fitted": "Monteras"}
    found = board("Ref,Value,Footprint,Lämpö,Monteras" + rows, standard="mil217f", columns=named)
    twin = board("Ref,Value,Footprint,ambient_temperature,Fitted" + rows, standard="mil217f")
    assert found.result["fit"] == twin.result["fit"]
    assert found.skipped == {"Q2": "not_fitted"}
    assert roles(found)["Lämpö"] == "temperature"


def test_a_named_column_outranks_a_header(board):
    text = "ref,category,temperature,hot\nQ1,transistor.mosfet,30,90\n"
    twin = board("ref,category,temperature\nQ1,transistor.mosfet,90\n", standard="mil217f")
    assert board(text, standard="mil217f", columns={"temperature": "hot"}).result["fit"] == twin.result["fit"]


def test_a_design_names_its_columns(tmp_path):
    (tmp_path / "b.csv").write_text("Description,A,B\nresistor 1k,4,1\nLED,1,3\n")
    design = {**PLAIN, "bom": {"path": str(tmp_path / "b.csv"), "columns": {"quantity": "A"}}}
    assert relpack.predict(design).to_dict()["quantity"] == 5


def test_one_bad_cell_does_not_change_its_column(board):
    text = "Designator,Value,Footprint,Temperature (°C)\nQ1,BSS138,SOT-23,95\nQ2,BSS138,SOT-23,92\nR1,10k,0603,warm\n"
    with pytest.raises(relpack.RelpackError, match="warm"):
        board(text, standard="mil217f")


def test_an_error_cell_is_named(board):
    assert "Value shows the error #REF!" in board("Ref,Value,Footprint\nR1,#REF!,0603\nR2,1k,0603\n").warnings


@pytest.mark.parametrize("start", ["ref,category", "Designator,Footprint"])
def test_a_total_does_not_rescale_a_column(board, start):
    kind = "capacitor.ceramic" if "category" in start else "0603"
    text = f"{start},voltage_stress\n" + "".join(f"C{n},{kind},0.8\n" for n in (1, 2, 3))
    fits = [board(text + end, standard="mil217f").result["fit"] for end in ("", "Total,,2.4\n")]
    assert fits[0] == fits[1]


@pytest.mark.parametrize("start", ["ref,category\nU1,module", "Designator,Footprint\nU1,SOIC-8"])
def test_makers_figures_are_columns(board, start):
    header, row = start.split("\n")
    assert board(f"{header},MTBF (h)\n{row},2000000\n").result["fit"] == pytest.approx(500)
    found = board(f"{header},FIT,FIT temperature,fit_ea,FIT source,temperature\n{row},10,55,0.5,Report 7,75\n")
    # Arrhenius by hand: exp(0.5 / 8.617333262e-5 * (1 / 328.15 - 1 / 348.15)) = 2.7614.
    assert found.result["fit"] == pytest.approx(27.614, rel=1e-4)
    assert roles(found)["FIT source"] == "fit_source"


def test_a_library_finds_its_columns_by_contents(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "Koodi,Laji,MTBF (h),Hylly\nZQX-100A,module,2000000,A\nZQX-200B,module,1000000,B\n"
    )
    (tmp_path / "b.csv").write_text("Ref,MPN\nU1,ZQX-100A\nU2,ZQX-200B\n")
    result = relpack.predict(
        {**PLAIN, "bom": str(tmp_path / "b.csv"), "library": str(tmp_path / "parts.csv")}
    ).to_dict()
    assert result["fit"] == pytest.approx(1500)
    read = {each["header"]: each["read_as"] for each in result["columns"] if each["file"].endswith("parts.csv")}
    assert read == {"Koodi": "part_number", "Laji": "category", "MTBF (h)": "mtbf", "Hylly": None}


@pytest.mark.parametrize("cell", ["", "#N/A", "NaN"])
def test_a_part_without_its_quantity_makes_the_result_incomplete(board, cell):
    found = board(POLISH.replace(";12;", f";{cell};"))
    assert not found.result["complete"]
    assert "quantity" in found.result["unresolved"][0]["reason"]


def test_numbers_that_are_not_taken_for_quantities_are_a_warning(board):
    assert (
        "each line counts as one part"
        in board("Description,Alef\nresistor 1k,1.5\nLED,2\ncapacitor 1uF,0.5\n").warnings
    )


def test_qty_names_the_quantity_too(board):
    assert roles(board(POLISH, columns={"qty": "Sztuk"}))["Sztuk"] == "quantity"
