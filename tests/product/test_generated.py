"""The schemas and the reference match the code, and the schemas accept what the code accepts."""

import runpy
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

import clearwatt
from clearwatt.api import json_schema

ROOT = Path(__file__).parents[2]
MARKETS = sorted(ROOT.glob("examples/*/market.yaml"))


def test_generated_files_are_up_to_date():
    generated = runpy.run_path(str(ROOT / "scripts" / "generate.py"))["generated"]()
    stale = [name for name, content in generated.items() if (ROOT / name).read_text("utf-8") != content]
    assert not stale, "run `make generated`"


@pytest.mark.parametrize("path", MARKETS, ids=lambda path: path.parent.name)
def test_the_market_schema_accepts_each_example(path):
    jsonschema.validate(YAML(typ="safe").load(path), json_schema("market"))


@pytest.mark.parametrize(
    "market",
    [
        {"auctoin": None},
        {"commitment": {"typo": 1}},
        {"solver": {"gap": -1}},
        {"variables": {"x": {"type": "bool"}}},
    ],
)
def test_the_market_schema_refuses_mistakes(market):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(market, json_schema("market"))


def test_the_schemas_of_bids_and_results_fit_real_ones():
    market = clearwatt.load(ROOT / "examples" / "auction")
    jsonschema.validate(market.run().to_dict(), json_schema("result"))
    jsonschema.validate([{"unit": "A", "mw": 5, "price": -1, "side": "buy"}], json_schema("bids"))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate([{"unit": "A", "mw": -5, "price": 1}], json_schema("bids"))
