"""Another's plugin can bind the auction, and be paid for a product, with no change to ours."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import clearwatt_auction
from auction.markets import dispatch, lines
from clearwatt import InputError, VerificationError
from clearwatt.api import Linear, Settings, lacking, verify
from clearwatt.hooks import SEPARATES_PERIODS, Extension, Section, hookimpl
from clearwatt.testing import column, installed
from clearwatt_auction.api import shadow_prices
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER, Product

TABLES = {"bids": "unit,mw,price\nA,90,10\nB,90,20", "demand": "mw\n100"}
INERTIA = """
parameters:
  is_traded: {add: bids.product == 'inertia'}
constraints:
  enough_inertia: sum(accepted * (bids.product == 'inertia'), by=bids.period) >= inertia.mw
"""


class InertiaSettings(Settings):
    mw: float = 0


def extending(apply):
    class Plugin:
        @hookimpl
        def clearwatt_extensions(self):
            return [Extension("theirs", apply)]

    return installed(Plugin(), "extending")


def add_a_row(problem):
    problem.add_constraint("cap", Linear.of(problem.evaluate("output - 60")), "<=")


def lower_a_bound(problem):
    problem.variables["output"].upper[:] = 60


@pytest.fixture
def inertia(tmp_path):
    (tmp_path / "inertia.yaml").write_text(INERTIA)

    def price(clearing, prices, name):
        def rises(solver):
            return sparse.eye_array(len(solver.program.row_lower), format="csr")[
                solver.rows("enough_inertia")[0]
            ]

        return shadow_prices(clearing, prices, rises)

    class Plugin:
        @hookimpl
        def clearwatt_sections(self):
            mathematics = (tmp_path / "inertia.yaml",)
            return [Section("inertia", "", InertiaSettings, requires=("auction",), mathematics=mathematics)]

        @hookimpl
        def clearwatt_products(self):
            return [Product("inertia", "inertia", price, item="spinning_mass")]

    with installed(Plugin()):
        yield TABLES | {"bids": "unit,product,mw,price\nA,,90,10\nB,,90,20\nA,inertia,20,3\nB,inertia,20,7"}


@pytest.mark.parametrize("change", [add_a_row, lower_a_bound])
def test_an_extension_that_binds_clears_as_the_same_rule_in_yaml_does(market, change):
    written = market("auction:\nconstraints: {cap: output <= 60}", **TABLES).run()
    with extending(change):
        result = market("auction:", **TABLES).run()
    assert result.to_dict() == written.to_dict()
    assert dispatch(result) == {"A": 60, "B": 40}


def test_an_extension_counts_only_where_it_changes_the_model(market):
    for change, named in ((add_a_row, ["theirs"]), (lambda problem: None, [])):
        with extending(change):
            inputs = market("auction:", **TABLES).compile().inputs
            assert lacking(inputs, KEEPS_MERIT_ORDER) == lacking(inputs, SEPARATES_PERIODS) == named


def test_a_product_is_priced_paid_and_verified_beside_a_binding_extension(market, inertia):
    with extending(add_a_row):
        loaded = market("auction:\ninertia: {mw: 30}", **inertia)
        result, inputs = loaded.run(), loaded.compile().inputs
        assert dispatch(result) == {"A": 60, "B": 40}
        assert column(result, "prices", "price", product="inertia") == [7]
        assert (lines(result)["A", "spinning_mass"], lines(result)["B", "spinning_mass"]) == (140, 70)
        table = result.tables["prices"]
        wrong = table.assign(price=np.where(table["product"] == "inertia", 8, table["price"]))
        with pytest.raises(VerificationError, match="is paid 7, not 8"):
            verify(inputs, replace(result, tables={**result.tables, "prices": wrong}))


def test_bids_for_a_product_whose_section_is_off_are_rejected_with_a_note(market, inertia):
    assert "buys no inertia" in market("auction:", **inertia).run().notes[0]


def test_a_product_that_no_plugin_has_is_refused(market):
    with pytest.raises(InputError, match=r"bids.csv:2.*inertia"):
        market("auction:", bids="unit,product,mw,price\nA,inertia,1,1").run()


def test_the_auction_names_nothing_that_builds_on_it():
    names = "network|nodal|schedule|backtest|survivability|availability|reserves?|zones|zonal|bidding"
    pattern = re.compile(rf"""["'`]({names})["'`.]|clearwatt_(network|daemon|survivable|zones|reserves)""")
    files = Path(clearwatt_auction.__file__).parent.rglob("*.py")
    assert [(file.name, found[0]) for file in files for found in pattern.finditer(file.read_text())] == []
