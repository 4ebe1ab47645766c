"""Interconnectors, and the curves of their losses."""

from __future__ import annotations

import pandas as pd

from clearwatt_aemo._folder import Interval, joined, unique

_ID = "INTERCONNECTORID"


def read_links(interval: Interval, regions: pd.DataFrame) -> dict[str, pd.DataFrame]:
    table = unique(interval.in_force("INTERCONNECTORCONSTRAINT", _ID), _ID)
    table = joined(table, unique(interval.table("INTERCONNECTOR"), _ID), _ID)
    # A region that has been abolished keeps its interconnectors in the standing data.
    table = table.with_frame(
        table.frame[table.frame[["REGIONFROM", "REGIONTO"]].isin(set(regions.index)).all(axis=1)]
    )
    links, points = (
        table.frame.set_index(_ID).rename_axis("interconnector"),
        interval.in_force("LOSSMODEL", _ID).frame,
    )
    table.refuse(~links.index.isin(points[_ID]), _ID, lambda row: f"LOSSMODEL has no points for `{row[_ID]}`")
    points = points[points[_ID].isin(links.index)].sort_values([_ID, "MWBREAKPOINT"])
    ends = pd.DataFrame({"from_zone": links["REGIONFROM"], "to_zone": links["REGIONTO"]})
    merchant = interval.in_force("MNSP_INTERCONNECTOR", "LINKID").frame.sort_values("EFFECTIVEDATE")
    forward = merchant[merchant["LHSFACTOR"] > 0].groupby(_ID).last().reindex(links.index)
    is_merchant = links["ICTYPE"] == "MNSP"
    table.refuse(
        is_merchant & forward["LHSFACTOR"].isna(),
        _ID,
        lambda row: f"MNSP_INTERCONNECTOR has no forward link for `{row[_ID]}`",
    )
    losses = ends.assign(
        linear=links["LOSSCONSTANT"] - 1 + _from_demand(interval, regions, links.index),
        quadratic=links["LOSSFLOWCOEFFICIENT"] / 2,
        from_share=links["FROMREGIONLOSSSHARE"],
        from_factor=forward["FROM_REGION_TLF"].where(is_merchant, 1.0),
        to_factor=forward["TO_REGION_TLF"].where(is_merchant, 1.0),
    )
    return {
        "interconnectors": ends.assign(
            min_mw=-links["IMPORTLIMIT"], max_mw=links["EXPORTLIMIT"]
        ).reset_index(),
        "losses": losses.reset_index(),
        "loss_points": pd.DataFrame(
            {
                "interconnector": points[_ID],
                "point": points.groupby(_ID).cumcount() + 1,
                "mw": points["MWBREAKPOINT"],
            }
        ),
    }


def _from_demand(interval: Interval, regions: pd.DataFrame, links: pd.Index) -> pd.Series:
    table = interval.in_force("LOSSFACTORMODEL", _ID)
    table = unique(table.with_frame(table.frame[table.frame[_ID].isin(links)]), _ID, "REGIONID")
    terms = table.frame
    demand = terms["REGIONID"].map(regions["INITIALSUPPLY"] + regions["DEMANDFORECAST"])
    table.refuse(
        demand.isna(), "REGIONID", lambda row: f"DISPATCHREGIONSUM has no region `{row['REGIONID']}`"
    )
    return (terms["DEMANDCOEFFICIENT"] * demand).groupby(terms[_ID]).sum().reindex(links, fill_value=0.0)
