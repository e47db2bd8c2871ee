import numpy as np
import pytest
from scipy import stats

K_B = 8.617333262e-5
_PACK = """
format = 1
pack = { name = "lab", title = "Laws of a stranger", version = "1" }
sources.note = { citation = "An invented note", status = "read" }
inputs = { temperature = { unit = "K" }, voltage = { unit = "V" } }
"""


@pytest.fixture
def supply(examples):
    return examples / "power-supply" / "temperature-test.csv"


@pytest.fixture
def lab(write):
    """A function that writes a pack whose only model, lab:law, has the given formula."""

    def lab(formula, *lines, unit="h"):
        model = f'[models.law]\nkind = "life"\nunit = "{unit}"\nsource = "note"\nformula = "{formula}"\n'
        return write("lab.toml", _PACK + model + "\n".join(lines))

    return lab


@pytest.fixture(scope="session")
def oven():
    """A seeded test at three temperatures: Weibull with shape 2 and 0.7 eV, stopped at 2,500 h."""

    def oven(seed=1, units=30):
        temperature = np.resize([85.0, 105.0, 125.0], units)
        life = 1e-6 * np.exp(0.7 / K_B / (temperature + 273.15)) * np.random.default_rng(seed).weibull(2, units)
        return {"time": np.minimum(life, 2500), "failed": life < 2500, "temperature": temperature}

    return oven


@pytest.fixture(scope="session")
def log_likelihood():
    """An independent log-likelihood, computed with scipy.stats. `spread` is the shape or sigma."""

    def log_likelihood(distribution, scale, spread, lower, upper, count=1):
        family = stats.lognorm if distribution == "lognormal" else stats.weibull_min
        with np.errstate(all="ignore"):
            between = np.log(family.sf(lower, spread, scale=scale) - family.sf(upper, spread, scale=scale))
            total = np.sum(count * np.where(lower == upper, family.logpdf(lower, spread, scale=scale), between))
        return total if np.isfinite(total) else -1e300

    return log_likelihood
