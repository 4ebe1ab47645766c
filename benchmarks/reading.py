"""How long the table reader takes to read and check bids.

Each file is made in memory, with random sizes and prices so that nearly every number is distinct, and is
read against the auction's `bids` table. The time is the median of three readings, and leaves
out imports and the disk. Every reading must give back the very numbers that were written. The small file
stands for one that a participant drops; its time is the mean of 500 readings. Last come files that pass a
limit, each of which must be refused.
"""

import argparse
import io
import statistics
import zipfile
from functools import partial

import numpy as np
import openpyxl
import pandas as pd

import clearwatt
from clearwatt.api import read_table
from measuring import ROOT, print_table, timed

SCHEMA = clearwatt.load(ROOT / "examples" / "spreadsheet").schemas["bids"]


def make_bids(rows):
    rng = np.random.default_rng(1)
    hours = pd.date_range("2026-03-14", periods=24, freq="h").strftime("%Y-%m-%dT%H:%M")
    columns = {
        "unit": [f"U{number}" for number in rng.integers(2000, size=rows)],
        "period": rng.choice(hours, rows),
        "side": rng.choice(["sell", "buy"], rows),
        "mw": rng.uniform(1, 900, rows).round(3),
        "price": rng.uniform(-500, 4000, rows).round(2),
    }
    return pd.DataFrame(columns)


def as_csv(bids):
    return bids.to_csv(index=False).encode()


def as_german_csv(bids):
    local = bids.assign(period=pd.to_datetime(bids["period"]).dt.strftime("%d.%m.%Y %H:%M"))
    return local.to_csv(index=False, sep=";", decimal=",").encode("utf-16")


def as_xlsx(bids):
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in [list(bids), *bids.values.tolist()]:
        sheet.append(row)
    book.save(content)
    return content.getvalue()


def seconds_to_read(content, file, bids, repeats):
    runs = [timed(partial(read_table, content, file, SCHEMA)) for _ in range(repeats)]
    assert runs[-1][1].frame[list(bids)].values.tolist() == bids.values.tolist(), file
    return [seconds for seconds, _ in runs]


def readings(rows):
    bids = make_bids(rows)
    formats = [
        ("CSV", "bids.csv", as_csv, "1 s"),
        ("CSV in UTF-16, with decimal commas and dotted dates", "bids.csv", as_german_csv, "1 s"),
        ("JSON", "bids.json", lambda frame: frame.to_json(orient="records").encode(), "1 s"),
        ("Parquet", "bids.parquet", pd.DataFrame.to_parquet, "1 s"),
        ("XLSX", "bids.xlsx", as_xlsx, "2 s"),
    ]
    for name, file, write, target in formats:
        times = seconds_to_read(write(bids), file, bids, 3)
        yield name, f"{rows:,}", f"{statistics.median(times):.2f} s", target
    times = seconds_to_read(as_csv(bids[:5]), "bids.csv", bids[:5], 500)
    yield "CSV", 5, f"{statistics.mean(times) * 1000:.1f} ms", "2 ms"


def refusal(content, file):
    try:
        read_table(content, file, SCHEMA)
    except clearwatt.InputError as error:
        return error.mistakes[0].message
    raise AssertionError(f"{file} was not refused")


def refusals():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", b" " * 50_000_000)
    files = {
        "rows.csv": b"unit,mw,price\n" + b"A,1,2\n" * 6_000_000,
        "nested.json": b"[" * 1_000_000,
        "packed.xlsx": packed.getvalue(),
        "rows.parquet": pd.DataFrame({"mw": np.zeros(6_000_000, dtype=np.int8)}).to_parquet(),
    }
    for file, content in files.items():
        seconds, message = timed(partial(refusal, content, file))
        assert "limit" in message, message
        yield f"`{file}`", message, f"{seconds:.3f} s"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="read 2,000 rows, not 100,000")
    print_table(
        ["Format", "Rows", "Time", "Target"], readings(2_000 if parser.parse_args().quick else 100_000)
    )
    print_table(["File", "Refusal", "Time"], refusals())
