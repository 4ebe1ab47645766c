"""Small zonal markets whose answers can be worked out on paper."""

import pytest

from clearwatt.testing import column

LINK = "interconnector,from_zone,to_zone,max_mw"
TWO_ZONES = {
    "units": "unit,zone,max_mw\nHydro,North,200\nGas,South,200",
    "bids": "unit,mw,price\nHydro,200,20\nGas,200,50",
    "demand": "zone,mw\nNorth,40\nSouth,100",
    "interconnectors": f"{LINK}\nNS,North,South,60",
}
FLOW_BASED = {
    "units": "unit,zone\nHydro,A\nGas,B\nOil,C",
    "bids": "unit,mw,price\nHydro,500,10\nGas,500,30\nOil,500,90",
    "demand": "zone,mw\nC,300",
    "interconnectors": None,
    "critical_lines": "critical_line,margin_mw\nK,135\nSpare,900",
    "zone_factors": "critical_line,zone,factor\nK,A,0.6\nK,B,0.3\nSpare,A,1",
}


def prices(result, **where):
    return pytest.approx(column(result, "prices", "price", **where))


def flows(result, **where):
    return pytest.approx(column(result, "zone_flows", "mw", **where), abs=1e-6)


def rents(result):
    rows = result.tables["congestion_rent"]
    return rows["amount"].groupby(rows["name"]).sum().to_dict()
