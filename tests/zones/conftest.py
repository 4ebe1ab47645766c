import itertools

import pytest

import clearwatt
from clearwatt.testing import write_market
from zones.markets import TWO_ZONES


@pytest.fixture
def market(tmp_path):
    """The two zones, with more in the market file and with other tables. None leaves a table out."""
    numbers = itertools.count()

    def load(text="auction:", zones="zones:", **tables):
        given = {name: rows for name, rows in (TWO_ZONES | tables).items() if rows is not None}
        return clearwatt.load(write_market(tmp_path / str(next(numbers)), f"{text}\n{zones}", **given))

    return load
