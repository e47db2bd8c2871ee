from xml.sax.saxutils import escape, quoteattr

import pytest

import relpack_circuit


@pytest.fixture
def netlist(write):
    """Write a KiCad netlist from lines such as "R1 10k +5V OUT". A pin may be written NET:NAME:KIND.

    A "!" after the designator marks the part as not fitted, and a value may be followed by @FOOTPRINT.
    """

    def netlist(text, name="board.xml"):
        components, nets = [], {}
        for line in text.replace(";", "\n").strip().splitlines():
            ref, value, *pins = line.split()
            flag = '<property name="dnp"/>' if ref.endswith("!") else ""
            ref = ref.rstrip("!")
            value, _, footprint = map(escape, value.partition("@"))
            components.append(
                f'<comp ref="{ref}"><value>{value}</value><footprint>{footprint}</footprint>{flag}</comp>'
            )
            for number, pin in enumerate(pins, 1):
                net, function, kind = [*pin.split(":"), "", ""][:3]
                node = f'<node ref="{ref}" pin="{number}" pinfunction="{function}" pintype="{kind}"/>'
                nets.setdefault(net, []).append(node)
        listed = "".join(f"<net name={quoteattr(net)}>{''.join(nodes)}</net>" for net, nodes in nets.items())
        return write(name, f"<export><components>{''.join(components)}</components><nets>{listed}</nets></export>")

    return netlist


@pytest.fixture
def solve(netlist):
    """Return the stresses of a circuit that is written as for `netlist`. Keywords are rails."""
    return lambda text, **rails: relpack_circuit.stresses(netlist(text), rails=rails)


KICAD_5 = """(kicad_pcb (version 20171130) (net 0 "") (net 1 +12V)
  (module Capacitor_SMD:C_0603_1608Metric (layer F.Cu) (at 1 2)
    (fp_text reference C1 (at 0 0) (effects (font (size 1 1)))) (fp_text value "100n (50V)" (at 0 0))
    (fp_text user %R (at 0 0))
    (pad 1 smd rect (at 0 0) (net 1 /DC/DC/+12V)) (pad 2 smd rect (net 2 GND)) (pad "" smd rect (net 0 "")))
  (module Resistor_SMD:R_0603_1608Metric (fp_text reference R1) (fp_text value N.C.)
    (pad 1 smd rect (net 1 /DC/DC/+12V)) (pad 2 smd rect (net 2 GND)))
  (module Art:Owl (fp_text reference G***) (fp_text value OWL) (fp_poly (pts (xy 0 0) (xy 1 1))))
  (gr_text "a ) in a \\"text\\"" (at 0 0)) (segment (start 0 0) (end 1 1) (net 1)))
"""
KICAD_10 = """(kicad_pcb (version 20260206)
  (footprint "Capacitor_SMD:C_0603_1608Metric" (property "Reference" "C1" (at 0 0)) (property "Value" "100n")
    (property "Voltage" "50V") (attr smd)
    (pad "1" smd rect (property pad_prop_testpoint) (net "+12V") (pintype "passive")) (pad "2" smd rect (net "GND")))
  (footprint "Resistor_SMD:R_0603_1608Metric" (property "Reference" "R1") (property "Value" "1k") (attr smd dnp)
    (variant (name "Full") (dnp no)) (pad "1" smd rect (net "+12V")) (pad "2" smd rect (net "GND"))))
"""
KICAD_NETLIST = """(export (version D)
  (components (comp (ref C1) (value 100n/50V) (libsource (lib Device) (part C))) (comp (ref R1) (value "NA(1k)")))
  (libparts (libpart (lib Device) (part C) (pins (pin (num 1) (name ~) (type passive)))))
  (nets (net (code 1) (name +12V) (node (ref C1) (pin 1)) (node (ref R1) (pin 1)))
    (net (code 2) (name GND) (node (ref C1) (pin 2)) (node (ref R1) (pin 2)))))
"""
_EAGLE = (
    '<?xml version="1.0"?>\n<!DOCTYPE eagle SYSTEM "eagle.dtd">\n<eagle version="9.6"><drawing>{}</drawing></eagle>'
)
EAGLE_BOARD = _EAGLE.format("""<board><elements>
<element name="C1" package="C0603" value="100n"><attribute name="VOLTAGE" value="50V"/></element>
<element name="R1" package="R0603" value="1k" populate="no"/></elements><signals>
<signal name="+12V"><contactref element="C1" pad="1"/><contactref element="R1" pad="1"/></signal>
<signal name="GND"><contactref element="C1" pad="2"/><contactref element="R1" pad="2"/></signal></signals></board>""")
EAGLE_SCHEMATIC = _EAGLE.format("""<schematic><libraries><library name="rc"><devicesets>
<deviceset name="100N/50V"><devices><device name="" package="C0603"><connects>
<connect gate="G" pin="1" pad="1"/><connect gate="G" pin="2" pad="2"/></connects></device></devices></deviceset>
<deviceset name="GND"><devices><device name=""/></devices></deviceset></devicesets></library></libraries>
<modules><module name="FILTER"><parts><part name="C1" library="rc" deviceset="100N/50V" device=""/></parts>
<sheets><sheet><nets><net name="IN"><segment><pinref part="C1" gate="G" pin="1"/></segment></net>
<net name="RETURN"><segment><pinref part="C1" gate="G" pin="2"/></segment></net>
</nets></sheet></sheets></module></modules>
<parts><part name="C1" library="rc" deviceset="100N/50V" device=""/>
<part name="GND1" library="rc" deviceset="GND" device=""/></parts><sheets>
<sheet><nets><net name="+12V"><segment><pinref part="C1" gate="G" pin="1"/></segment></net></nets></sheet>
<sheet><nets><net name="GND"><segment><pinref part="C1" gate="G" pin="2"/></segment></net></nets></sheet>
</sheets></schematic>""")


@pytest.fixture(scope="session")
def samples():
    """One circuit in every format, by file name: C1, rated 50 V, is fitted from +12V to GND, and R1 is not."""
    return {
        "five.kicad_pcb": KICAD_5,
        "ten.kicad_pcb": KICAD_10,
        "d.net": KICAD_NETLIST,
        "eagle.brd": EAGLE_BOARD,
        "eagle.sch": EAGLE_SCHEMATIC,
    }
