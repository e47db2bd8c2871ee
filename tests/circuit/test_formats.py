"""Reading each format. The samples are written by hand, so the expected values are read off them."""

import pytest

import relpack
import relpack_circuit
from relpack_circuit.formats import detect

NAMES = ["five.kicad_pcb", "ten.kicad_pcb", "d.net", "eagle.brd", "eagle.sch"]


@pytest.mark.parametrize("name", NAMES)
def test_a_circuit_is_a_bom_with_stresses(name, samples, write):
    path = write(name, samples[name])
    [part] = relpack_circuit.stresses(path).parts
    assert (part.refs, part.voltage.value, part.voltage.reason) == (["C1"], 12, "+12V to GND")
    [rated] = relpack.predict(path, "mil217f", {"environment": "GB"}).to_dict()["parts"]
    assert rated["factors"]["pi_v"] == pytest.approx((12 / 50 / 0.6) ** 3 + 1)  # MIL-HDBK-217F, section 10.1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", NAMES)
def test_encodings_and_line_ends(name, encoding, samples, tmp_path):
    path = tmp_path / name
    path.write_bytes(samples[name].replace("100n", "1µ").replace("\n", "\r\n").encode(encoding))
    assert relpack_circuit.stresses(path).part("C1").voltage.value == 12


def test_drawings_and_variants_are_named(samples, write):
    assert "G***" in relpack_circuit.stresses(write("a.kicad_pcb", samples["five.kicad_pcb"])).notes[0]
    assert "variants (Full)" in relpack_circuit.stresses(write("b.kicad_pcb", samples["ten.kicad_pcb"])).warnings[-1]


@pytest.mark.parametrize(("offset", "ref"), [("", "M1:C1"), (' offset="100"', "C101")])
def test_eagle_modules(offset, ref, samples, write):
    sheet = f"""<sheet><moduleinsts><moduleinst name="M1" module="FILTER"{offset}/></moduleinsts><nets>
    <net name="+5V"><segment><portref moduleinst="M1" port="IN"/></segment></net>
    <net name="GND"><segment><portref moduleinst="M1" port="RETURN"/></segment></net></nets></sheet>"""
    text = samples["eagle.sch"].replace("\n</sheets></schematic>", f"{sheet}</sheets></schematic>")
    result = relpack_circuit.stresses(write("a.sch", text))
    assert (result.part("C1").voltage.value, result.part(ref).voltage.value) == (12, 5)


@pytest.mark.parametrize(
    ("name", "change", "says"),
    [
        ("five.kicad_pcb", lambda text: text[:400], "brackets or quotes don't match"),
        (
            "five.kicad_pcb",
            lambda text: text.replace("(net 2 GND)) (pad", "(net 2 GND))) (pad"),
            "kicad_pcb:5: the brack",
        ),
        ("five.kicad_pcb", lambda text: "(kicad_pcb " + "(pad " * 9000, "brackets"),
        ("five.kicad_pcb", lambda text: "(kicad_pcb (version 4))", "has no parts"),
        ("five.kicad_pcb", lambda text: "", "is empty"),
        ("eagle.brd", lambda text: text.replace('"eagle.dtd">', '"eagle.dtd" [<!ENTITY a "b">]>'), "entities"),
        ("eagle.brd", lambda text: text[:300], "not well-formed"),
        ("eagle.brd", lambda text: "\x10\x80binary", "Eagle 6 or later"),
        ("eagle.sch", lambda text: text.replace('deviceset name="GND"', 'deviceset name="X"'), "has no device GND"),
        ("eagle.sch", lambda text: "EESchema Schematic File Version 4", "export netlist"),
    ],
)
def test_a_damaged_file_is_refused(name, change, says, samples, write, run):
    done = run("stresses", write(name, change(samples[name])))
    assert done.exit_code == 2
    assert says in done.text


def test_an_oversized_file_is_refused(samples, write, monkeypatch):
    monkeypatch.setattr(detect, "CIRCUIT_BYTES", 100)
    with pytest.raises(relpack.RelpackError, match="larger than the limit"):
        relpack_circuit.stresses(write("a.brd", samples["eagle.brd"]))


def test_a_netlist_without_nets_is_still_a_bom(write):
    path = write("a.xml", '<export><components><comp ref="C1"><value>1u</value></comp></components></export>')
    result = relpack.predict(path, "mil217f-count", {"environment": "GB"})
    assert result.complete
    assert not [warning for warning in result.warnings if "net" in warning]
    with pytest.raises(relpack.RelpackError, match="has no nets"):
        relpack.predict(path, "mil217f-count", {"environment": "GB"}, rails={"VIN": 5})


def test_a_part_of_an_eagle_module_is_not_taken_for_a_fuse(write, samples):
    instance = '<moduleinsts><moduleinst name="F1" module="FILTER"/></moduleinsts><nets><net name="+12V"><segment>'
    text = samples["eagle.sch"].replace(
        '<nets><net name="+12V"><segment>', f'{instance}<portref moduleinst="F1" port="IN"/>'
    )
    result = relpack_circuit.stresses(write("module.sch", text))
    assert result.part("F1:C1").category.startswith("capacitor")
    assert "F1:RETURN" not in [rail.net for rail in result.rails]
