import gzip
import json

import pytest

import clearwatt
from clearwatt.api import verify
from clearwatt.testing import column
from ucjl.instances import cleared, random_instance, two_buses
from ucjl.plain_model import least_cost


@pytest.mark.parametrize("name", ["profiled", "storage", "sub-hourly"])
def test_a_published_instance_costs_what_a_plain_model_says(tmp_path, shared, name):
    packed = (shared / "data" / "ucjl" / f"case14-{name}.json.gz").read_bytes()
    assert cleared(tmp_path, packed).objective == pytest.approx(
        least_cost(json.loads(gzip.decompress(packed)))
    )


@pytest.mark.parametrize("seed", range(2, 7))
def test_a_random_instance_costs_what_a_plain_model_says(tmp_path, seed):
    instance = random_instance(seed)
    assert cleared(tmp_path, instance).objective == pytest.approx(least_cost(instance))


def test_one_overload_serves_the_normal_limit_and_the_outage(tmp_path):
    result = cleared(tmp_path, two_buses())
    assert column(result, "overloads", "excess_mw") == pytest.approx([10])
    assert column(result, "outage_overloads", "excess_mw") == pytest.approx([30])
    assert result.values["overload_cost"] == pytest.approx(7 * 30)
    assert result.objective == pytest.approx(10 * 100 + 7 * 30)
    assert column(result, "prices", "price", period="1") == pytest.approx([10, 17])


def test_an_outage_that_splits_the_network_leaves_the_normal_limit(tmp_path):
    instance = two_buses() | {"Contingencies": {"c": {"Affected lines": ["weak"]}}}
    del instance["Transmission lines"]["strong"]
    assert cleared(tmp_path, instance).objective == pytest.approx(10 * 100 + 7 * 60)


@pytest.mark.parametrize(("penalty", "cost"), [(None, 20 * 1000 + 800), (3, 20 * 3 + 1000)])
def test_the_first_versions_reserve_is_held_by_every_unit_that_does_not_decline(tmp_path, penalty, cost):
    instance = two_buses() | {
        "Reserves": {"Spinning (MW)": [120, 0]},
        "Transmission lines": {},
        "Contingencies": {},
    }
    instance["Parameters"] = {"Time (h)": 2, "Reserve shortfall penalty ($/MW)": penalty}
    declining = {"Production cost curve ($)": [0, 1e6], "Provides spinning reserves?": False}
    instance["Generators"]["h"] = instance["Generators"]["g"] | declining
    assert cleared(tmp_path, instance).objective == pytest.approx(cost)


def test_an_overload_that_a_result_hides_fails_verification(tmp_path):
    result = cleared(tmp_path, two_buses())
    hiding = result.adding(tables={"outage_overloads": result.tables["outage_overloads"][:0]})
    with pytest.raises(clearwatt.VerificationError, match="line weak"):
        verify(clearwatt.load(tmp_path / "market").inputs(), hiding)
