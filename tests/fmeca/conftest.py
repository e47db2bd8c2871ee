import pytest


@pytest.fixture
def board():
    """A design whose rates are round numbers, so that every expected value can be worked out by hand."""
    return {
        "mission": {"service_life": "10000 h"},
        "parts": [
            {"ref": "C1-C3", "category": "capacitor.ceramic", "fit": 100, "value": "100n", "assembly": "power"},
            {"ref": "C4", "category": "capacitor.film", "fit": 50},
            {"ref": "R1", "category": "resistor.film", "fit": 10, "assembly": "power"},
        ],
    }


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
