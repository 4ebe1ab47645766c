"""The generic constraints: limits on sums of units' energy, reserve and flows."""

from __future__ import annotations

import pandas as pd

from clearwatt.api import Table
from clearwatt_aemo._folder import Interval, unique

_VERSION = ["GENCONID", "EFFECTIVEDATE", "VERSIONNO"]
_NAMES = {
    "GENCONID": "generic",
    "CONSTRAINTTYPE": "sense",
    "RHS": "right_side",
    "GENERICCONSTRAINTWEIGHT": "weight",
    "FACTOR": "factor",
    "REGIONID": "zone",
    "INTERCONNECTORID": "interconnector",
}
_NAMES_TOLD = 8


def read_constraints(
    interval: Interval, units: pd.DataFrame, regions: pd.Index, links: pd.Series, notes: list[str]
) -> dict[str, pd.DataFrame]:
    """What the tables leave out goes into `notes`."""
    invoked = interval.rows("DISPATCHCONSTRAINT", "CONSTRAINTID").frame.rename(
        columns=dict(
            zip(("CONSTRAINTID", "GENCONID_EFFECTIVEDATE", "GENCONID_VERSIONNO"), _VERSION, strict=True)
        )
    )
    limits = invoked.merge(unique(_invoked(interval, "GENCONDATA", invoked), *_VERSION).frame, on=_VERSION)
    at_points, in_regions, on_links = (
        _invoked(interval, f"SPD{kind}CONSTRAINT", limits)
        for kind in ("CONNECTIONPOINT", "REGION", "INTERCONNECTOR")
    )
    unique(at_points, "GENCONID", "CONNECTIONPOINTID", "BIDTYPE")
    unique(in_regions, "GENCONID", "REGIONID", "BIDTYPE")
    unique(on_links, "GENCONID", "INTERCONNECTORID")
    for table, column, known in ((in_regions, "REGIONID", regions), (on_links, "INTERCONNECTORID", links)):
        table.refuse(~table.frame[column].isin(known), column, f"the interval has no such {_NAMES[column]}")
    in_regions.refuse(
        in_regions.labels("BIDTYPE") == "ENERGY",
        "BIDTYPE",
        "a term for a region's energy is not supported",
    )
    of_units = at_points.frame.merge(units, left_on="CONNECTIONPOINTID", right_on="connection_point")
    is_energy = of_units["BIDTYPE"] == "ENERGY"
    terms = {
        "energy_term": _terms(of_units[is_energy], "unit"),
        "reserve_term": _terms(of_units[~is_energy], "unit", "reserve_product"),
        "zone_term": _terms(in_regions.frame, "zone", "reserve_product"),
        "flow_term": _terms(on_links.frame, "interconnector"),
    }
    limits = limits[limits["GENCONID"].isin(pd.concat(rows["generic"] for rows in terms.values()))]
    tables = {
        f"{name}s": rows.set_axis(range(1, len(rows) + 1)).reset_index(names=name)
        for name, rows in terms.items()
    }
    if names := sorted(set(invoked["GENCONID"]) - set(limits["GENCONID"])):
        more = f" and {len(names) - _NAMES_TOLD} more" * (len(names) > _NAMES_TOLD)
        told = ", ".join(names[:_NAMES_TOLD]) + more
        notes.append(f"Generic constraints with no terms, or no row in GENCONDATA, are left out: {told}.")
    if count := (~at_points.frame["CONNECTIONPOINTID"].isin(units["connection_point"])).sum():
        notes.append(f"Terms for connection points at which no unit bids are zero: {count:,}.")
    return {"generics": limits.rename(columns=_NAMES)[["generic", "sense", "right_side", "weight"]], **tables}


def _invoked(interval: Interval, name: str, versions: pd.DataFrame) -> Table:
    table = interval.table(name)
    wanted = pd.MultiIndex.from_frame(table.frame[_VERSION]).isin(
        pd.MultiIndex.from_frame(versions[_VERSION])
    )
    return table.with_frame(table.frame[wanted])


def _terms(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    products = {"reserve_product": rows["BIDTYPE"].str.lower()} if "BIDTYPE" in rows else {}
    return rows.rename(columns=_NAMES).assign(**products)[["generic", *columns, "factor"]]
