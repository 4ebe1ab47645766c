"""Seeded makers of damaged tables, market files and expressions."""

import copy
import io
import json
import zipfile

import pandas as pd

from clearwatt.api import registry
from reading.samples import workbook

CELLS = [
    "", " ", "A", "NO", "007", "sell", "BUY", "yes", "1", "-2.5", "1,200", "1.200", "12,5", "1e999", "inf",
    "nan", "(5)", "5%", "€5", "1 000", "#N/A", "=1+1", "Total", "MW", "2026-03-04 13:00", "03/04/2026",
    "0000-00-00", "31.12.9999 23:59 UTC-14", "0001-01-01T00:00+14:00", "4 Mar 26", "H9", "a\nb", 'a"b', "é",
    "\u0661", "²", None, True, 0, 7, 4.125, -1e300, 10**30,
]  # fmt: skip
NAMES = [
    "unit", "mw", "price", "period", "side", "firm", "MW", "Price (€/MWh)", "sdie", "", "()", "own", "bids",
]  # fmt: skip
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\n\r\t \"',;|:[]{}#&*!-<>%\\/=.09\x80\xff"), b"\xef\xbb\xbf",
    b"\xff\xfe", b"sep=", b"\\ud800", b"\\U99999999", b"9" * 5000, b"<<: ", b"---\n", b"\xc2\x85", b"? ",
    b"!!binary ", b"%YAML 1.9\n", b"\xe2\x80\xa8", b"```\n", b"null", b"[]", b"{}",
]  # fmt: skip


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        span = slice(at, at + rng.choice([0, 0, 1, 1, 4, 20, 10_000]))
        content[span] = rng.choice([b"", rng.choice(SCRAPS), rng.choice(SCRAPS), content[other : other + 12]])
    return bytes(content)


def table_file(rng, kind):
    """A table with odd names and cells, and half of the time with damaged bytes."""
    header = list(
        dict.fromkeys([*NAMES[: rng.choice([0, 3, 3, 4, 6])], *rng.sample(NAMES, rng.randrange(3))])
    )
    good = {"unit": "A", "mw": 1, "price": 2.5, "period": 1, "side": "buy", "firm": True}
    rows = [
        [rng.choice(CELLS) if rng.random() < 0.2 else good.get(name, 3) for name in header]
        for _ in range(rng.randrange(5))
    ]
    frame = pd.DataFrame(rows, columns=header, dtype=object)
    if kind == "csv":
        content = frame.to_csv(index=False, sep=rng.choice(",;\t")).encode(
            rng.choice(["utf-8", "utf-8", "utf-16"])
        )
    elif kind == "json":
        layouts = [frame.to_dict(way) for way in ("records", "list", "dict", "split")]
        layout = rng.choice([*layouts, [header, *rows], *layouts[0][:1], _json_value(rng, 3)])
        content = json.dumps(rng.choice([layout, layout, {"bids": layout}])).encode()
    elif kind == "parquet":
        content = frame.astype("str").to_parquet(compression=None)
    else:
        content = workbook(Bids=[header, *rows])
        return _with_damaged_part(content, rng) if rng.random() < 0.5 else content
    return damaged(content, rng) if rng.random() < 0.5 else content


def _json_value(rng, depth):
    items = [_json_value(rng, depth - 1) for _ in range(rng.randrange(3))] if depth else []
    keys = [*NAMES, "columns", "data"]
    return rng.choice([rng.choice(CELLS), items, items, {rng.choice(keys): item for item in items}])


def _with_damaged_part(content, rng):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in old.namelist():
            new.writestr(
                zipfile.ZipInfo(name), damaged(old.read(name), rng) if name == victim else old.read(name)
            )
    return damaged(out.getvalue(), rng) if rng.random() < 0.2 else out.getvalue()


TABLES = {
    "bids": "unit,period,mw,price\nA,1,10,5\nB,,20,7\nA,2,10,6",
    "demand": "period,mw\n1,12\n2,15",
    "units": "unit,owner,max_mw,co2,fuel\nA,X,10,0.5,gas\nB,Y,20,,coal",
    "fuels": "fuel,cost,hours\ngas,3,1\ncoal,2,2",
}
MARKET = {
    "data": {name: f"{name}.csv" for name in TABLES} | {"fuels": {"file": "fuels.csv", "index": "fuel"}},
    "auction": {"shortage_price": 100},
    "parameters": {"cap": 9},
    "variables": {"x": {"over": ["fuel", "period"], "min": 0, "max": 5}, "y": {"type": "binary"}},
    "expressions": {"total": "sum(output)"},
    "constraints": {"c": {"expression": "sum(x) <= cap", "where": "cap > 0"}},
    "criteria": {"k": {"minimize": "sum(fuels.cost * x)", "weight": 1}},
    "solver": {"gap": 0},
}
ATOMS = [
    "x", "y", "output", "cap", "total", "unit", "period", "fuel", "owner", "units", "bid_step", "units.co2",
    "units.fuel", "units.owner", "units.max_mw", "fuels.cost", "fuels.hours", "bids.price", "bids.unit",
    "bids.period", "demand.mw", "auction.shortage_price", "auction.pricing", "0", "1", "2", "-1", "0.5",
    "1e308", "inf", "true", "'A'", "'gas'", "'1'", "''", "[]", "[unit, period]", "['A', 'B']", "[1, 2]",
]  # fmt: skip
OPERATORS = ["+", "-", "*", "*", "/", "**", "<=", "==", ">", "!=", "and", "or", "in"]
KEYWORDS = ["over", "by", "start", "length", "steps", "where"]
VALUES = [
    None,
    True,
    False,
    0,
    -1,
    2,
    0.5,
    1e308,
    10**30,
    "",
    "all",
    "1h",
    "0s",
    "99999999d",
    "a\0b",
    "é",
    ".",
]
VALUES += [
    [],
    {},
    [1, 2],
    [2, 1],
    [[]],
    [None],
    ["A"],
    {"a": 1},
    {"": None},
    "market.yaml",
    "bids.csv",
    "unit",
]
KEYS = ["file", "index", "decimal", "encoding", "measured_in", "over", "type", "min", "max", "where", "lazy"]
KEYS += [
    "maximize",
    "weight",
    "at_least",
    "at_most",
    "description",
    "time_limit",
    "include",
    "method",
    "",
    "a b",
]


def expression(rng, depth=3):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(ATOMS)
    parts = [expression(rng, depth - 1) for _ in range(3)]
    function = rng.choice([f.name for f in registry().items("clearwatt_functions")])
    named = [f"{key}={rng.choice(ATOMS)}" for key in rng.sample(KEYWORDS, rng.choice([0, 0, 1, 1, 2]))]
    call = (
        f"{rng.choice([function, function, 'sum'])}({', '.join(parts[: rng.choice([1, 1, 2, 3])] + named)})"
    )
    binary = f"({parts[0]} {rng.choice(OPERATORS)} {parts[1]})"
    return rng.choice(
        [call, call, call, binary, binary, f"{parts[0]}[{parts[1]}]", f"(not {parts[0]})", f"-{parts[0]}"]
    )


def market_with_expression(rng):
    market, text = copy.deepcopy(MARKET), expression(rng, rng.choice([1, 1, 2, 3]))
    text = damaged(text.encode(), rng).decode(errors="ignore") if rng.random() < 0.1 else text
    group, entry = rng.choice(
        [
            ("constraints", f"{text} <= x"),
            ("constraints", f"{text} == {rng.choice(ATOMS)}"),
            ("constraints", {"expression": "x <= 1", "where": text}),
            ("criteria", {"maximize": f"sum({text})"}),
            ("parameters", text),
            ("variables", {"over": "unit", rng.choice(["min", "max", "where"]): text}),
        ]
    )
    market[group]["fuzzed"] = entry
    return json.dumps(market, indent=1).encode()


def market_with_odd_values(rng):
    market = copy.deepcopy(MARKET)
    section = rng.choice(registry().items("clearwatt_sections"))
    if rng.random() < 0.5:
        keys = list(section.settings.model_fields)
        market[section.name] = {
            key: rng.choice(VALUES) for key in rng.sample(keys, min(len(keys), rng.randrange(3)))
        }
        return json.dumps(market, indent=1).encode()
    place = market
    while isinstance(inner := place[key := rng.choice(list(place))], dict) and rng.random() < 0.8:
        place = inner
    place[rng.choice([key, key, rng.choice(KEYS)])] = rng.choice(VALUES)
    return json.dumps(market, indent=1).encode()
