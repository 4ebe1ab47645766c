"""AEMO's tables become an ordinary market, which gives the published prices."""

import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import column, run_command

FIRST, SECOND, DAY, SINCE = (
    "2020/03/02 04:00:00",
    "2020/03/02 04:05:00",
    "2020/03/0{} 00:00:00",
    "2019/07/01 00:00:00",
)


def bands(name):
    return ",".join(f"{name}{band}" for band in range(1, 11))


def tables():
    """`Far` sends power over a lossy link. `Near` alone can hold the reserve that a constraint asks for."""
    ends, offers = (FIRST, SECOND), [("Far", "ENERGY"), ("Near", "ENERGY"), ("Near", "RAISE6SEC")]
    prices = {1: (18, 50, 3), 2: (-90, 50, 3)}
    return {
        "BIDDAYOFFER_D": [f"SETTLEMENTDATE,DUID,BIDTYPE,{bands('PRICEBAND')}"]
        + [
            f"{DAY.format(day)},{unit},{kind}{f',{price}' * 10}"
            for day in prices
            for (unit, kind), price in zip(offers, prices[day], strict=True)
        ],
        "BIDPEROFFER_D": [
            "INTERVAL_DATETIME,DUID,BIDTYPE,MAXAVAIL,BANDAVAIL1,ENABLEMENTMIN,LOWBREAKPOINT,HIGHBREAKPOINT,ENABLEMENTMAX"
        ]
        + [f"{end},{unit},{kind},20,300,0,40,280,300" for end in ends for unit, kind in offers],
        "DISPATCHLOAD": [
            "SETTLEMENTDATE,DUID,AGCSTATUS,INITIALMW,RAMPDOWNRATE,RAMPUPRATE,AVAILABILITY,"
            "RAISEREGENABLEMENTMAX,RAISEREGENABLEMENTMIN,LOWERREGENABLEMENTMAX,LOWERREGENABLEMENTMIN"
        ]
        + [f"{end},{unit},1,100,6000,6000,300,0,0,0,0" for end in ends for unit in ("Far", "Near")],
        "DISPATCHREGIONSUM": ["SETTLEMENTDATE,REGIONID,TOTALDEMAND,DEMANDFORECAST,INITIALSUPPLY"]
        + [f"{end},{region}" for end in ends for region in ("N,10,0,10", "S,65,0,65")],
        "DUDETAILSUMMARY": [
            "DUID,START_DATE,END_DATE,DISPATCHTYPE,CONNECTIONPOINTID,REGIONID,SCHEDULE_TYPE,"
            "TRANSMISSIONLOSSFACTOR,DISTRIBUTIONLOSSFACTOR",
            f"Far,2018/07/01 00:00:00,{SINCE},GENERATOR,F,N,SCHEDULED,0.5,1",
            f"Far,{SINCE},2999/12/31 00:00:00,GENERATOR,F,N,SCHEDULED,0.9,1",
            f"Near,{SINCE},2999/12/31 00:00:00,GENERATOR,G,S,SCHEDULED,1,1",
        ],
        "INTERCONNECTOR": ["INTERCONNECTORID,REGIONFROM,REGIONTO", "N-S,N,S"],
        "INTERCONNECTORCONSTRAINT": [
            "INTERCONNECTORID,EFFECTIVEDATE,VERSIONNO,ICTYPE,FROMREGIONLOSSSHARE,LOSSCONSTANT,"
            "LOSSFLOWCOEFFICIENT,IMPORTLIMIT,EXPORTLIMIT",
            f"N-S,{SINCE},1,REGULATED,0,1,0.002,5,5",
            f"N-S,{SINCE},2,REGULATED,0,1,0.002,100,100",
            "N-S,2020/07/01 00:00:00,1,REGULATED,0,1,0.002,5,5",
        ],
        "LOSSFACTORMODEL": ["INTERCONNECTORID,EFFECTIVEDATE,VERSIONNO,REGIONID,DEMANDCOEFFICIENT"],
        "LOSSMODEL": ["INTERCONNECTORID,EFFECTIVEDATE,VERSIONNO,MWBREAKPOINT"]
        + [f"N-S,{SINCE},1,{mw}" for mw in (-100, 0, 100)],
        "MNSP_INTERCONNECTOR": ["INTERCONNECTORID,LINKID,EFFECTIVEDATE,VERSIONNO,LHSFACTOR"],
        "DISPATCHCONSTRAINT": ["SETTLEMENTDATE,CONSTRAINTID,RHS,GENCONID_EFFECTIVEDATE,GENCONID_VERSIONNO"]
        + [f"{end},{name},10,{SINCE},1" for end in ends for name in ("F_R6", "UNKNOWN")],
        "GENCONDATA": [
            "GENCONID,EFFECTIVEDATE,VERSIONNO,CONSTRAINTTYPE,GENERICCONSTRAINTWEIGHT",
            f"F_R6,{SINCE},1,>=,8",
        ],
        "SPDCONNECTIONPOINTCONSTRAINT": ["CONNECTIONPOINTID,EFFECTIVEDATE,VERSIONNO,GENCONID,BIDTYPE,FACTOR"],
        "SPDINTERCONNECTORCONSTRAINT": ["INTERCONNECTORID,EFFECTIVEDATE,VERSIONNO,GENCONID,FACTOR"],
        "SPDREGIONCONSTRAINT": [
            "REGIONID,EFFECTIVEDATE,VERSIONNO,GENCONID,BIDTYPE,FACTOR",
            f"S,{SINCE},1,F_R6,RAISE6SEC,1",
        ],
    }


def imported(folder, *arguments, change=("", "", "")):
    for name, lines in tables().items():
        text = "\n".join(lines) + "\n"
        (folder / f"{name}.csv").write_text(text.replace(*change[1:]) if name == change[0] else text)
    return run_command("import", "aemo", folder, "--out", folder / "market", *arguments)


@pytest.mark.parametrize(("end", "offer"), [(FIRST, 20), ("2020-03-01T18:05Z", -100)])
def test_losses_and_trapeziums_set_the_prices_worked_by_hand(tmp_path, end, offer):
    assert "left out: UNKNOWN" in imported(tmp_path, "--interval", end).out
    result = clearwatt.load(tmp_path / "market").run()
    # Each MW of reserve needs 2 of energy. The link loses a tenth, even when burning more would pay.
    assert column(result, "dispatch", "mw") == pytest.approx([60, 20])
    assert column(result, "prices", "price", product="energy") == pytest.approx([offer, offer / 0.9])
    assert column(result, "prices", "price", product="raise6sec") == pytest.approx(
        [0, 3 + 2 * (50 - offer / 0.9)]
    )


@pytest.mark.parametrize(
    ("arguments", "change", "says"),
    [
        ((), ("", "", ""), "holds 2 intervals"),
        (("--interval", "noon"), ("", "", ""), "no interval ends at `noon`"),
        (
            ("--interval", FIRST),
            ("DISPATCHLOAD", "Far", "Gone"),
            "BIDPEROFFER_D.csv:2:21: DISPATCHLOAD has no row",
        ),
        (("--interval", FIRST), ("DISPATCHREGIONSUM", SECOND, "soon"), "DISPATCHREGIONSUM.csv:4:1"),
        (("--interval", FIRST), ("DUDETAILSUMMARY", "GENERATOR,G", "BIDIRECTIONAL,G"), "neither a GENERATOR"),
        (("--interval", FIRST), ("SPDREGIONCONSTRAINT", "\nS,", "\nW,"), "no such zone"),
    ],
)
def test_tables_that_cannot_be_used_are_refused(tmp_path, arguments, change, says):
    done = imported(tmp_path, *arguments, change=change)
    assert done.code == 2
    assert says in done.err


def test_a_real_interval_gives_its_published_prices(shared, tmp_path):
    assert run_command("import", "aemo", shared / "data" / "aemo", "--out", tmp_path).code == 0
    result = clearwatt.load(tmp_path).run()
    ours = result.tables["prices"].pivot(index="zone", columns="product", values="price")
    published = pd.read_csv(shared / "data" / "aemo" / "DISPATCHPRICE.csv", index_col="REGIONID").filter(
        like="ROP"
    )
    errors = ours - published.rename(columns=lambda name: name.removesuffix("ROP").lower() or "energy")
    # Any price from 3.95 to the published 5.95 clears it, and ours is the least.
    errors.loc["TAS1", "lowerreg"] += 2
    assert (errors.abs() <= 0.03).to_numpy().sum() == 45
    assert result.warnings == ()
