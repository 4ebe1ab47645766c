import itertools
from pathlib import Path

import pytest
from hypothesis import settings

import clearwatt
from clearwatt.testing import write_market

SHARED = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The folder of public data and reference cases, which is kept beside the repository."""
    if not (SHARED / "cases").is_dir():
        pytest.skip("the public data is not in ../shared")
    return SHARED


@pytest.fixture
def market(tmp_path):
    """Loads a market from YAML text and CSV tables: `market("auction:", bids="unit,mw,price\\nA,1,2")`."""
    numbers = itertools.count()

    def load(text, overrides=(), **tables):
        return clearwatt.load(write_market(tmp_path / f"market{next(numbers)}", text, **tables), overrides)

    return load
