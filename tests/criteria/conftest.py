from pathlib import Path

import pytest

import clearwatt
from clearwatt_multicriteria._dense import DenseModel

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


@pytest.fixture(params=["enumerated", "solved"])
def route(request, monkeypatch):
    """Runs a test twice: as it is, and as if the model were too large to enumerate."""
    if request.param == "solved":
        monkeypatch.setattr(DenseModel, "doublings", 1000)
    return request.param


@pytest.fixture
def example():
    return lambda name, **overrides: clearwatt.load(EXAMPLES / name, overrides)
