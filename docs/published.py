"""The sources' printed figures, each beside what relpack computes for it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import relpack
import relpack_lifetest
from relpack.core.plugins.registry import default_registry

EXAMPLES = Path(__file__).parent.parent / "examples"
Row = tuple[str, str, str, str]


def row(figure: str, printed: str, ours: float, why: str = "") -> Row:
    """Ours gets the printed figure's decimals, so a difference that shows must have its reason."""
    decimals = len(printed.partition(".")[2])
    text = f"{ours:,.{decimals}f}"
    if text != printed and not why:
        raise SystemExit(f"{figure}: {printed} is published, relpack gives {text}, and no reason is stated.")
    return figure, printed, text, why if text != printed else ""


def ballast() -> Iterator[Row]:
    design, rounding = EXAMPLES / "ballast/ballast.toml", "The paper rounds its factors"
    result = relpack.predict(design)
    printed = {"Fuse": "3.0", "EMI filter": "580.2", "Rectifier": "146.71", "PFC": "725.89", "Inverter": "7,049.47"}
    for name, figure in printed.items():
        yield row(f"{name}, FIT", figure, result.assemblies[name].fit, rounding)
    yield row("Total, FIT", "8,505.27", result.fit, rounding)
    yield row("MTTF, years", "13.42", result.mtbf_hours / 8760)
    early = relpack.predict(design, early_life=True, at=7000)
    yield row("R at 7,000 h, with early life", "0.913078", early.reliability[0].R, rounding)
    yield row("Mean life with early life, years", "13.01", early.mean_life_hours / 8760)


def derating() -> Iterator[Row]:
    residue = "Under 0.002, and not traced. An independent search for each β gives relpack's figure"
    for means, printed, why in (
        ((230, 60, 25), "0.6427", "The printed figure is Φ(0.3656): the LED alone, without the other three parts"),
        ((228.87, 30, 25.43), "0.9999", "Both are 1 to within 0.0001"),
        ((229.23, 40, 25.16), "0.9656", residue),
        ((227.95, 45, 22.29), "0.8766", residue),
        ((44.35, 48, 10.01), "0.8312", ""),
        ((28.45, 50, 19.17), "0.7959", residue),
        ((10, 55, 10), "0.7140", ""),
    ):
        conditions = {"current": f"{means[0]} mA", "temperature": means[1], "voltage": means[2]}
        result = relpack.derate(EXAMPLES / "audio/audio.toml", conditions=conditions, samples=0)
        yield row("FORM probability at {} mA, {} °C, {} V".format(*means), printed, result.form.probability, why)


def guide() -> Iterator[Row]:
    use, test = {"temperature": 25}, {"temperature": 85}
    factor = relpack.accelerate("thermal:arrhenius", conditions={"ea": 0.7}, use=use, test=test).factor
    yield row("Example 1: factor from 25 to 85 °C at 0.7 eV", "101.7", factor, "A slip in the guide's arithmetic")
    for celsius, humidity, printed in ((25, 60, "13.8"), (40, 90, "45.9"), (60, 90, "116.6"), (85, 85, "297.3")):
        water = relpack.evaluate("humidity:water-content", {"temperature": celsius, "humidity": humidity}).value
        yield row(f"Water content at {celsius} °C and {humidity} %, g/m³", printed, water)


def lamp_ballast() -> Iterator[Row]:
    plan = relpack.plan(mtbf=35040, confidence=90, units=30)
    yield row("Total test time for 35,040 h at 90 %, h", "80,761", plan.total_hours, "The paper rounds χ²")
    yield row("Table 6: time for 30 units, h", "2,620", plan.test_duration, "A misprint: 80,683 over 30 is 2,689")


def power_supplies() -> Iterator[Row]:
    data, offset = EXAMPLES / "power-supply", "The paper fits with 273.15 but evaluates at 308.16 K"
    use = {"temperature": 35}
    fits = relpack.fit(data / "temperature-test.csv", "thermal:arrhenius", group="maker", use=use).groups
    printed = {
        "A": ("0.5658", "7.8887", "24,168", "26,477", "0.02463", "190.68"),
        "B": ("0.5384", "4.1281", "19,076", "22,710", "2.7925", "44.566"),
        "C": ("0.5945", "4.1439", "23,007", "27,372", "2.9399", "61.925"),
    }
    for maker, (ea, shape, b5, b10, equal_shape, equal_scale) in printed.items():
        fit: Any = fits[maker]
        yield row(f"{maker}: Ea, eV", ea, fit.parameters["ea"].estimate)
        yield row(f"{maker}: shape", shape, fit.parameters["shape"].estimate)
        yield row(f"{maker}: B5 at 35 °C, h", b5, fit.life["B5"].estimate, offset)
        yield row(f"{maker}: B10 at 35 °C, h", b10, fit.life["B10"].estimate, offset)
        yield row(f"{maker}: χ² of equal shape", equal_shape, fit.tests["equal_shape"].wald.chi2)
        yield row(f"{maker}: χ² of equal scale", equal_scale, fit.tests["equal_scale"].wald.chi2)
    why = "The paper's MTTF is the time at which R is 63.2 %, not the mean"
    yield row("A: mean life, h", "31,906", fits["A"].life["mean"].estimate, why)
    options = {"group": "maker", "fix": {"ea": 0.594513}, "use": use | {"humidity": 60}}
    humid = relpack.fit(data / "humidity-test.csv", "humidity:peck", **options).groups
    yield row("C, humidity: n", "1.131943", humid["C"].parameters["n"].estimate)
    yield row("C, humidity: upper bound of n", "1.189396", humid["C"].parameters["n"].upper, "A misprint of one digit")
    yield row("C, humidity: shape", "7.339399", humid["C"].parameters["shape"].estimate)
    yield row("C, humidity: B10 at 35 °C and 60 %, h", "28,717", humid["C"].life["B10"].estimate, offset)
    for name, figure in (("shape", "7.78"), ("scale", "1.49")):
        why = "The printed figure is not the Wald test that the others are; the verdict is the same"
        yield row(f"A, humidity: χ² of equal {name}", figure, humid["A"].tests[f"equal_{name}"].wald.chi2, why)


def steps_and_modes() -> Iterator[Row]:
    """The project does not hold these data, so our figures are those that benchmarks/life_published.py printed."""
    residue = "Under 0.01 %, and not traced. An independent calculation gives relpack's figure"
    yield row("Steps: B10 at 2 V, h", "507.9438", 507.9439, residue)
    yield row("Steps: its one-sided 90 % Wald bound, h", "300.4821", 300.5037, residue)
    yield row("Device-G, surge: B10, cycles", "15,710", 15_709.7064)
    yield row("Device-G, surge: its standard error", "11,243", 11_242.9578)
    yield row("Device-G, wear-out: B10, cycles", "202,600", 202_599.7219)
    yield row("Device-G, wear-out: its standard error", "28,891", 28_890.8656)


def degradation() -> Iterator[Row]:
    """The project does not hold these data, so our figures are those that benchmarks/life_published.py printed."""
    yield row("Lasers: intercept of unit 102, 0.001 %", "95.7294", 95.7294)
    yield row("Lasers: its slope, % per 1,000 h", "2.3613", 2.3613)
    yield row("Lasers: shortest time, h", "3,374.4", 3374.4420)
    yield row("Lasers: longest time, h", "6,538.5", 6538.4750)
    yield row("Resistors: time of unit 11, h", "14,485.2", 14_485.1685)
    why = "This unit's readings dip once, and the printed time skips one. The other 18 printed times agree"
    yield row("Resistors: time of unit 26, h", "3,080.2", 3280.8276, why)


def field_returns() -> Iterator[Row]:
    """The project does not hold these data, so our figures are those that benchmarks/life_published.py printed."""
    yield row("Three months, at exact ages: shape", "2.4928", 2.4928)
    yield row("Three months: scale, months", "6.6951", 6.6951)
    yield row("Three months: next returns from June", "11.748", 11.7624, "The source rounds its chances")
    yield row("Compressors: returns within 1 month", "13.1073", 13.1073)
    yield row("Compressors: returns within 5 months", "78.5416", 78.5416)


def designs_of_tests() -> Iterator[Row]:
    test: dict[str, Any] = {"shape": 1.667, "expect": "0.1%", "by": "183 d", "units": 300, "test_duration": "183 d"}
    test |= {"use": {"temperature": 50}, "highest": {"temperature": 120}}
    adhesive = relpack_lifetest.design_test("thermal:arrhenius", {"ea": 0.726}, **test).plans["optimum"]
    yield row("Adhesive bond: the optimum's low level, °C", "95", adhesive.levels[0])
    yield row("Adhesive bond: units at that level", "212", adhesive.units[0])
    test = {"shape": 2, "use": {"voltage": 10}, "highest": {"voltage": 60}, "units": 40, "test_duration": 1000}
    voltage = relpack_lifetest.design_test("electrical:voltage-power", {"a": 1e6, "n": 2}, **test).plans["optimum"]
    yield row("Voltage test: the optimum's low level, V", "24.9", voltage.levels[0])


def handbook() -> Iterator[Row]:
    printed = {
        "5.13 no. 1, CMOS logic": "0.15",
        "5.13 no. 2, EEPROM": "0.93",
        "5.13 no. 3, GaAs MMIC": "2.5",
        "5.13 no. 4, hybrid": "1.2",
        "6.15, dual transistor": "0.011",
        "10.2, film capacitor": "0.049",
        "16.2, surface mount": "0.4",
    }
    entries = [example.entry for example in default_registry().pack("mil217f").examples]
    for name, figure in printed.items():
        runs = [each for each in entries if each.get("name", "").partition(", side")[0] == name]
        rates = [
            relpack.evaluate(each.get("model"), each["given"], standard="mil217f", category=each.get("category")).value
            for each in runs
        ]
        yield row(f"{name}, per 10⁶ h", figure, math.fsum(rates) / 1000, "The handbook multiplies rounded factors")


def sections() -> Iterator[tuple[str, str, list[Row]]]:
    yield "Ballast prediction", "Jeon, *A Reliability Model of Electronic Ballasts using SR-332*.", [*ballast()]
    yield (
        "Probabilistic derating",
        "Son, *Derating Design for Improving System Reliability by Using a Probabilistic Approach*, 2010. "
        "See [derating](../derate.md).",
        [*derating()],
    )
    yield (
        "Acceleration",
        "Korea Coil Engineering, *Reliability and Accelerated Test Methods for Magnetic Components*, 2003. Its other "
        "examples and exercises run with `relpack packs check`; the READMEs of "
        "[thermal](../../standards/thermal/README.md), [cycling](../../standards/cycling/README.md) and "
        "[humidity](../../standards/humidity/README.md) list its misprints.",
        [*guide()],
    )
    yield (
        "Test plans",
        "Park and others, *Reliability Modeling and Analysis on the High Intensity Discharge (HID) Lamps Ballast*. "
        "Its Table 5 rounds units to the nearest, which misses the confidence; relpack rounds up. "
        "[jis](../../standards/jis/README.md) lists its other misprints.",
        [*lamp_ballast()],
    )
    yield (
        "Life-test fits",
        "Lim, Hyong, Lim and Oh, *Suggested Accelerated Life Test Method of SMPS for Outdoor Lighting LED*, 2017. "
        "Its FMEA prints the first RPN as 0, which is 36; see [FMEA](../fmea.md).",
        [*power_supplies()],
    )
    yield (
        "Steps and competing modes",
        'The steps are ReliaSoft\'s "Stress Profile Example", in the help of ALTA 8. Device-G is from Meeker and '
        "Escobar, *Statistical Methods for Reliability Data*, 1998, as the SMRD package for R gives its data and "
        "results. relpack's figures were measured once on the published data, which the project does not hold. "
        "`benchmarks/life_published.py` recomputes them from your own copy.",
        [*steps_and_modes()],
    )
    yield (
        "Degradation",
        "The lasers are from Meeker and Escobar, and the resistors from Shiomi and Yanagisawa, 1979, as SMRD gives "
        "their data and results. Both use a linear path and `--observed-first`, and were measured once, as above.",
        [*degradation()],
    )
    yield (
        "Warranty returns",
        'The three months are the "Warranty Analysis Example" of ReliaSoft\'s Weibull++, with its results as surpyval '
        '0.30 quotes them. The compressors are from Minitab\'s help on "Warranty Prediction". Both were measured once, '
        "as above.",
        [*field_returns()],
    )
    yield (
        "The design of accelerated tests",
        "The adhesive bond is from chapter 20 of Meeker and Escobar, as SMRD gives it. The voltage test is the example "
        "in the documentation of surpyval 0.30.",
        [*designs_of_tests()],
    )
    yield (
        "MIL-HDBK-217F",
        "The handbook's worked examples, known second-hand. [mil217f](../../standards/mil217f/README.md) says how far "
        "the transcription is verified, and how it compares with Appendix A.",
        [*handbook()],
    )
