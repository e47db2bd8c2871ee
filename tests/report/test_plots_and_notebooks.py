"""Results on matplotlib axes and in a notebook."""

import io
import math
import warnings

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import relpack


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labels(ax):
    return [each.get_text() for each in ax.get_yticklabels()]


def test_the_pareto_adds_up_to_the_whole(ballast, ax):
    assert ballast.plot(ax=ax) is ax
    shares = [bar.get_width() for bar in ax.patches]
    assert (labels(ax)[0], labels(ax)[-1]) == ("Q1, Q2", "all others")
    assert (shares[0], sum(shares)) == pytest.approx((100 * ballast.parts[0].fit / ballast.fit, 100))


def test_reliability_is_exponential_in_years(ballast, ax):
    years, working = ballast.plot("reliability", ax).lines[0].get_data()
    assert working == pytest.approx(100 * np.exp(-ballast.fit * 1e-9 * 8760 * years))


def test_the_probability_plot_is_on_weibull_paper(ax):
    """The Kaplan-Meier steps are 1, 3/4, 3/8 and 0; their middles are 1/8, 7/16 and 13/16 failed."""
    relpack.fit({"time": [10, 20, 30, 40], "status": list("FSFF")}).plot("probability", ax)
    times, heights = ax.lines[1].get_data()
    assert times.tolist() == [10, 30, 40]
    assert heights == pytest.approx([math.log(-math.log(1 - share)) for share in (1 / 8, 7 / 16, 13 / 16)])
    assert ax.get_yticks()[labels(ax).index("10")] == pytest.approx(math.log(-math.log(0.9)))


def test_a_derating_curve_marks_the_design_and_the_target(examples, ax):
    result = relpack.derate(examples / "audio/audio.toml", target=0.9, samples=0)
    _, design, target, _ = result.plot("temperature", ax).lines
    assert design.get_xydata().tolist() == [[60, pytest.approx(result.probability * 100)]]
    assert target.get_ydata()[0] == 90


def test_a_label_is_not_mathematics_and_a_gap_is_in_the_title(awkward, ax, texts):
    awkward.plot("parts", ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}), warnings.catch_warnings(action="error"):
        ax.figure.savefig(out := io.StringIO(), format="svg")
    assert texts[0].replace("<", "&lt;").replace(">", "&gt;") in out.getvalue()
    assert ax.get_title().startswith("INCOMPLETE")


def test_a_wrong_name_lists_the_plots(ballast):
    with pytest.raises(relpack.RelpackError, match="It has: parts, categories, drivers, reliability"):
        ballast.plot("pareto")


def test_a_notebook_gets_a_table_without_scripts(awkward, texts):
    html = awkward._repr_html_()
    assert all(text in html for text in ("<table>", "INCOMPLETE", "at least 150 FIT", "&lt;b&gt;x", texts[1]))
    assert not any(text in html for text in ("<script", "<style", "<i>"))
