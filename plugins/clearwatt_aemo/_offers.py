"""Units, their bids, and the trapeziums within which they may hold reserve."""

from __future__ import annotations

import numpy as np
import pandas as pd

from clearwatt.api import Table
from clearwatt_aemo._folder import LENGTH, Interval, joined
from clearwatt_aemo._schemas import BANDS

_HOURS = LENGTH / pd.Timedelta(hours=1)
_CORNERS = ["ENABLEMENTMIN", "ENABLEMENTMAX", "LOWBREAKPOINT", "HIGHBREAKPOINT"]


def read_offers(interval: Interval, regions: pd.Index, notes: list[str]) -> dict[str, pd.DataFrame]:
    """What the tables leave out goes into `notes`."""
    table = interval.rows("BIDPEROFFER_D", "DUID", "BIDTYPE")
    table = joined(table, interval.rows("BIDDAYOFFER_D", "DUID", "BIDTYPE"), "DUID", "BIDTYPE")
    for name in ("DUDETAILSUMMARY", "DISPATCHLOAD"):
        table = joined(table, interval.rows(name, "DUID"), "DUID")
    _check(table, regions)
    offers = table.frame.assign(is_load=table.frame["DISPATCHTYPE"] == "LOAD")
    is_energy = offers["BIDTYPE"] == "ENERGY"
    offers["bids_energy"] = offers["DUID"].isin(offers["DUID"][is_energy])
    reserve = _counted(_narrowed(offers[~is_energy]))
    bids = pd.concat([_steps(offers[is_energy].assign(size=np.inf)), _steps(reserve)])
    trapeziums = {
        "DUID": "unit",
        "product": "reserve_product",
        "lowest": "enablement_min_mw",
        "highest": "enablement_max_mw",
        "lower_slope": "lower_slope",
        "upper_slope": "upper_slope",
    }
    if count := int((~is_energy).sum()) - len(reserve):
        notes.append(
            f"Offers of reserve that have no size, or whose units are not enabled, are left out: {count:,}."
        )
    return {
        "units": _units(offers.drop_duplicates("DUID")),
        "bids": bids.sort_values("unit", kind="stable"),
        "trapeziums": reserve[reserve["bids_energy"]][list(trapeziums)].rename(columns=trapeziums),
    }


def _check(table: Table, regions: pd.Index) -> None:
    offers, is_energy = table.frame, table.frame["BIDTYPE"] == "ENERGY"
    is_reserve = offers["BIDTYPE"].str.fullmatch("(RAISE|LOWER)[A-Z0-9]+")
    table.refuse(~is_energy & ~is_reserve, "BIDTYPE", lambda row: f"unknown bid type `{row['BIDTYPE']}`")
    faults = {
        "is neither a GENERATOR nor a LOAD": ~offers["DISPATCHTYPE"].isin(["GENERATOR", "LOAD"]),
        "is in a region that DISPATCHREGIONSUM does not have": ~offers["REGIONID"].isin(regions),
        "needs loss factors above zero in DUDETAILSUMMARY": is_energy & ~(_loss_factor(offers) > 0),
        "has a blank in its trapezium": is_reserve
        & (offers["MAXAVAIL"] > 0)
        & offers[_CORNERS].isna().any(axis=1),
    }
    for fault, wrong in faults.items():
        table.refuse(wrong, "DUID", f"this unit {fault}")


def _loss_factor(offers: pd.DataFrame) -> pd.Series:
    return offers["TRANSMISSIONLOSSFACTOR"] * offers["DISTRIBUTIONLOSSFACTOR"]


def _units(offers: pd.DataFrame) -> pd.DataFrame:
    limits = {
        "available_mw": "AVAILABILITY",
        "measured_mw": "INITIALMW",
        "rise_mw_per_h": "RAMPUPRATE",
        "fall_mw_per_h": "RAMPDOWNRATE",
    }
    own = {"unit": "DUID", "zone": "REGIONID", "connection_point": "CONNECTIONPOINTID", "is_load": "is_load"}
    return pd.DataFrame(
        {name: offers[column] for name, column in own.items()}
        | {name: offers[column].where(offers["bids_energy"]) for name, column in limits.items()}
        | {"max_mw": np.inf}  # The trapeziums say how energy and reserve share a unit.
    )


def _narrowed(offers: pd.DataFrame) -> pd.DataFrame:
    """Each offer's size and enablement limits, as far as the unit's state allows. The slopes stay as bid."""
    size, lowest, highest = offers["MAXAVAIL"], offers["ENABLEMENTMIN"], offers["ENABLEMENTMAX"]
    highest = highest.mask(
        offers["SCHEDULE_TYPE"] == "SEMI-SCHEDULED", np.minimum(highest, offers["AVAILABILITY"])
    )
    for kind in ("RAISEREG", "LOWERREG"):
        own, ceiling = offers["BIDTYPE"] == kind, offers[f"{kind}ENABLEMENTMAX"]
        lowest = lowest.mask(own, np.maximum(lowest, offers[f"{kind}ENABLEMENTMIN"]))
        highest = highest.mask(own & (ceiling != 0), np.minimum(highest, ceiling))
        ramp = offers["RAMPUPRATE"].where(offers["is_load"] != (kind == "RAISEREG"), offers["RAMPDOWNRATE"])
        size = size.mask(own, np.minimum(size, ramp * _HOURS) * (offers["AGCSTATUS"] != 0))
    return offers.assign(
        product=offers["BIDTYPE"].str.lower(),
        size=size,
        lowest=lowest,
        highest=highest,
        lower_slope=(offers["LOWBREAKPOINT"] - offers["ENABLEMENTMIN"]) / offers["MAXAVAIL"],
        upper_slope=(offers["ENABLEMENTMAX"] - offers["HIGHBREAKPOINT"]) / offers["MAXAVAIL"],
    )


def _counted(offers: pd.DataFrame) -> pd.DataFrame:
    is_inside = offers["INITIALMW"].between(offers["lowest"], offers["highest"])
    is_enabled = is_inside & (offers["AVAILABILITY"] >= offers["lowest"])
    return offers[(offers["size"] > 0) & (is_enabled | ~offers["bids_energy"])]


def _steps(offers: pd.DataFrame) -> pd.DataFrame:
    """The bands, cheapest first, as far as each offer's size reaches."""
    is_energy = (offers["BIDTYPE"] == "ENERGY").to_numpy()
    mw, price = (
        offers[[f"{name}{band}" for band in BANDS]].to_numpy() for name in ("BANDAVAIL", "PRICEBAND")
    )
    price = np.where(is_energy[:, None], (price / _loss_factor(offers).to_numpy()[:, None]).round(2), price)
    mw, price = (np.take_along_axis(cells, price.argsort(axis=1, stable=True), 1) for cells in (mw, price))
    mw = np.diff(np.minimum(mw.cumsum(axis=1), offers["size"].to_numpy()[:, None]), prepend=0).round(9)
    row = np.nonzero(mw)[0]
    columns = {
        "unit": offers["DUID"].to_numpy()[row],
        "side": np.where(is_energy & offers["is_load"].to_numpy(), "buy", "sell")[row],
        "product": offers["BIDTYPE"].str.lower().to_numpy()[row],
    }
    return pd.DataFrame(columns).assign(mw=mw[mw != 0], price=price[mw != 0])
