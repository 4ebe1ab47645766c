"""Builds markets from rows, and reads results."""

from decimal import Decimal

from clearwatt.testing import column


def csv(header, rows):
    return "\n".join([header, *(",".join("" if cell is None else str(cell) for cell in row) for row in rows)])


def prices(result):
    return column(result, "prices", "price", product="energy")


def dispatch(result, period="1"):
    return {
        row["unit"]: row["mw"] for row in result.to_dict()["tables"]["dispatch"] if row["period"] == period
    }


def lines(result, period="1"):
    """A period's statement, by party and item."""
    rows = result.to_dict()["tables"]["settlement"]
    return {(row["party"], row["item"]): row["amount"] for row in rows if row["period"] == period}


def earnings(result, party):
    return float(sum(Decimal(str(amount)) for amount in column(result, "settlement", "amount", party=party)))


FIVE_UNITS = {
    "units": """
        unit,min_mw,max_mw,startup_cost
        U1,240,377,13000
        U2,144,476,10000
        U3,240,384,15000
        U4,105,188,27000
        U5,60,144,24000
    """,
    "demand": "mw\n1000",
}


def five_units(market, auction, bid):
    """Kostarelou's table 4-1, with the first unit's bid."""
    offers = [("U1", 377, bid), ("U2", 476, 52), ("U3", 384, 57), ("U4", 188, 65), ("U5", 144, 72)]
    text = f"auction: {{{auction}}}\ncommitment:\nsolver: {{gap: 0}}"
    return market(text, bids=csv("unit,mw,price", offers), **FIVE_UNITS)


TWO_BUSES = {
    "units": "unit,bus\nA,north\nB,south",
    "bids": "unit,mw,price\nA,200,10\nB,200,50",
    "demand": "bus,mw\nsouth,100",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nL,north,south,0.1,60",
}
