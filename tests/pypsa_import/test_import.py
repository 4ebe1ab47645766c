"""Imported networks have PyPSA's optimum, or are refused by name.

networks.zip holds what make_networks.py wrote with PyPSA 1.4.0 for the seeds 1 to 4, with one netCDF file.
"""

import json
import zipfile
from pathlib import Path

import pytest

import clearwatt
from clearwatt.testing import column, run_command

SMALL = {
    "buses": "name\na\nb",
    "generators": "name,bus,p_nom,marginal_cost\ncheap,a,100,10\ndear,b,100,50",
    "loads": "name,bus,p_set\ntown,b,80",
    "lines": "name,bus0,bus1,x,s_nom\nab,a,b,0.1,30",
}
TWO_HOURS = {"snapshots": ",snapshot\n0,2026-03-14 00:00:00\n1,2026-03-14 01:00:00"}
LINK = "name,bus0,bus1,p_nom,{}\nl,a,b,9,{}".format
GENERATOR = "name,bus,p_nom,{}\ng,a,9,{}".format


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("networks")
    with zipfile.ZipFile(Path(__file__).with_name("networks.zip")) as archive:
        archive.extractall(folder)
    return folder


@pytest.fixture
def small(tmp_path):
    def write(**changes):
        (tmp_path / "network").mkdir()
        for name, text in (SMALL | changes).items():
            if text is not None:
                (tmp_path / "network" / f"{name}.csv").write_text(text)
        return tmp_path / "network"

    return write


def cleared(path, out):
    done = run_command("import", "pypsa", path, "--out", out)
    assert done.code == 0, done.err
    return clearwatt.load(out, {"solver.gap": 0}).run()


@pytest.mark.parametrize("name", ["1.nc", "2", "3", "4"])
def test_a_random_network_clears_at_pypsas_objective(networks, tmp_path, name):
    answer = json.loads((networks / name[0] / "answer.json").read_text())
    result = cleared(networks / name, tmp_path)
    assert (result.objective, result.warnings) == (pytest.approx(answer["objective"], rel=1e-6), ())


@pytest.mark.parametrize(
    ("changes", "prices"),
    [
        ({}, [10, 50]),
        ({"lines": None, "loads": "name,bus,p_set\nx,a,5\ny,b,5"}, [10, 50]),
        ({"buses": "name\nb", "lines": None, "generators": "name,bus,p_nom,marginal_cost\ng,b,99,7"}, [7]),
        (
            TWO_HOURS | {"loads-p_set": ",town\n2026-03-14 01:00:00,80\n2026-03-14 00:00:00,5"},
            [10, 10, 10, 50],
        ),
    ],
)
def test_a_small_network_has_the_prices_worked_out_on_paper(small, tmp_path, changes, prices):
    assert column(cleared(small(**changes), tmp_path / "out"), "prices", "price") == prices


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"generators": GENERATOR("p_nom_extendable", True)},
            "generators.csv:2: the generator `g` is extend",
        ),
        ({"generators": GENERATOR("maintainable", True)}, "maintenance is not modelled"),
        ({"generators": GENERATOR("marginal_cost", "dear")}, "generators.csv:2: `marginal_cost` is `dear`"),
        ({"generators": GENERATOR("active", "maybe")}, "`active` that is not True or False"),
        ({"generators": GENERATOR("committable,p_min_pu", "True,-1")}, "`committable` and can consume"),
        ({"generators": "name,bus\ng,c"}, "has the `bus` `c`, which is no bus"),
        ({"generators": "name,bus\ng,a\ng,b"}, "generators.csv:3: the name `g`"),
        ({"generators": "name,bus\ng"}, "generators.csv:2: this row has 1 cells"),
        ({"generators-marginal_cost-pw": "name,g\n0,1"}, "piecewise curves"),
        ({"links": LINK("efficiency", 0.9)}, "the link `l` sets `efficiency`"),
        ({"links": LINK("bus2", "a")}, "the link `l` sets `bus2`"),
        ({"lines": "name,bus0,bus1,s_nom\nab,a,b,30"}, "the line `ab` has no reactance"),
        ({"lines": "name,bus0,bus1,type\nab,a,b,wire"}, "`wire`, which is no line type"),
        ({"investment_periods": "period,years\n2030,10"}, "investment periods"),
        ({"processes": "name,bus0\np,a"}, "processes"),
        ({"global_constraints": "name,type\ncap,mine"}, "the global constraint `cap` has a `type`"),
        ({"snapshots": ",snapshot,objective\n0,0,1\n1,1,2"}, "snapshots.csv:3: the snapshot weighting"),
        (TWO_HOURS | {"loads-p_set": ",town\n0,5"}, "the network has 2 snapshots"),
        (TWO_HOURS | {"loads-p_set": ",town\n0,5\n1,"}, "has no `p_set` in some snapshots"),
        (TWO_HOURS | {"loads-p_set": ",twon\n0,5\n1,5"}, "did you mean `town`?"),
        ({"buses": None}, "this is not a PyPSA network"),
    ],
)
def test_what_is_wrong_or_not_modelled_is_refused_by_name(small, tmp_path, changes, said):
    done = run_command("import", "pypsa", small(**changes), "--out", tmp_path / "out")
    assert (done.code, said in done.err, (tmp_path / "out").exists()) == (2, True, False), done.err


def test_a_file_that_is_cut_short_or_of_another_kind_is_refused(networks, tmp_path):
    for content, said in (((networks / "1.nc").read_bytes()[:9000], "cannot read"), (b"a,b", "not a netCDF")):
        (tmp_path / "n.nc").write_bytes(content)
        done = run_command("import", "pypsa", tmp_path / "n.nc", "--out", tmp_path / "out")
        assert (done.code, said in done.err) == (2, True)


def test_pypsas_own_example_of_investment_is_refused(shared, tmp_path):
    done = run_command("import", "pypsa", shared / "data/pypsa/ac-dc-meshed", "--out", tmp_path)
    assert (done.code, done.err.count("investment is not modelled")) == (2, 3)
