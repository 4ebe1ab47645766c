"""Strategic bidding, against the times in Kostarelou's dissertation, which are from other hardware.

Instances are seeded and made as in its sections 4.4 and 5.4.2: rivals are drawn from the five units of its
table 4-1, and over several periods each price varies by up to 3. The 10x24 cases with a best known profit
are read from ../shared/cases. A time is that of `Market.run` in this process, after a first run has loaded
the libraries, so it includes compiling, the search, and confirming the answer by clearing and settling.
Every run verifies itself in that way. Here the exact algorithms must also agree with each other and with
the published optima, and no profit may exceed a bound.

usage: bidding.py [--quick] [--limit SECONDS] [PART ...]
"""

from __future__ import annotations

import argparse
import json
import math
import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

import clearwatt
from clearwatt.testing import write_market
from measuring import SHARED, print_table, timed

FACTUAL = [(240, 377, 13000, 50), (144, 476, 10000, 52), (240, 384, 15000, 57), (105, 188, 27000, 65),
           (60, 144, 24000, 72)]  # fmt: skip
"""Least and most MW, start-up cost and price. The first unit has no price in the table, so bids its cost."""
RULES = ("pay_as_bid", "marginal_unit")
Row = tuple[object, ...]


class Bench:
    def __init__(self, folder: Path, quick: bool, limit: float) -> None:
        self.folder, self.quick, self.limit = folder, quick, limit

    def write(self, units: list[tuple], prices: list[list[float]], demand: list[int], terms: str) -> Path:
        """The first unit bids, and `prices` are the others'."""
        offers = enumerate(zip(units[1:], prices, strict=True), 2)
        return write_market(
            Path(tempfile.mkdtemp(dir=self.folder)),
            f"auction:\ncommitment:\nbidding: {{unit: U1, {terms}}}\nmethod: bid\n",
            units="unit,min_mw,max_mw,startup_cost\n"
            + "\n".join(f"U{i},{unit[0]},{unit[1]},{unit[2]}" for i, unit in enumerate(units, 1)),
            bids="unit,period,mw,price\n"
            + "\n".join(f"U{i},{t},{unit[1]},{p}" for i, (unit, own) in offers for t, p in enumerate(own, 1)),
            demand="period,mw\n" + "\n".join(f"{t},{mw}" for t, mw in enumerate(demand, 1)),
        )

    def drawn(self, count: int, periods: int, seed: int, cheap_starts: bool = False) -> Path:
        draw = random.Random(f"{count}x{periods} {seed}")
        rivals = [draw.choice(FACTUAL) for _ in range(count - 1)]
        if cheap_starts:
            rivals = [(least, most, startup // 3, price) for least, most, startup, price in rivals]

        def between(values: list[int]) -> int:
            return draw.randint(min(values), max(values))

        least = between([unit[0] for unit in rivals])
        most = least + between([unit[1] - unit[0] for unit in rivals])
        if periods == 1:
            spans = [unit[1] - unit[0] for unit in rivals]
            least = between([mw for unit in rivals for mw in unit[:2]])
            most = least + draw.randint(0, max(spans) - min(spans))
        units = [(least, most, between([unit[2] for unit in rivals])), *rivals]
        floors = [unit[0] for unit in units]
        if periods == 1:
            prices = [[unit[3]] for unit in rivals]
            terms = f"cost: {0.95 * min(prices)[0]:g}, price_cap: {1.05 * max(prices)[0]:g}"
            return self.write(units, prices, [draw.randint(max(floors), sum(floors))], terms)
        prices = [[unit[3] + draw.randint(-3, 3) for _ in range(periods)] for unit in rivals]
        ends = [sum(unit[1] - unit[0] for unit in units) + min(floors), sum(u[1] for u in rivals) + least]
        cost, cap = round(0.9 * min(map(min, prices))), round(1.1 * max(map(max, prices)))
        if cheap_starts:
            ends = [round(share * sum(unit[1] for unit in units)) for share in (0.4, 0.85)]
        demand = [between(ends) for _ in range(periods)]
        return self.write(units, prices, demand, f"cost: {cost}, price_cap: {cap}, price_step: 1")

    def several(self, count: int, periods: int, instances: int, cheap_starts: bool = False) -> list[Path]:
        return [
            self.drawn(count, periods, seed, cheap_starts) for seed in range(1 if self.quick else instances)
        ]

    def study(self) -> Path:
        units, prices = (
            [(200, 500, 1300), (240, 480, 1500), (100, 470, 1600)],
            [[57, 58, 65, 67], [64, 60, 58, 62]],
        )
        return self.write(units, prices, [900, 950, 800, 850], "cost: 50, price_cap: 100, price_step: 1")


def run(path: Path, rule: str, algorithm: str, limit: float) -> tuple[float, clearwatt.Result]:
    settings = {"auction.pricing": rule, "bidding.algorithm": algorithm, "solver.time_limit": limit}
    seconds, result = timed(clearwatt.load(path, settings).run)
    assert result.solved, f"{path}: {result.status}"
    assert result.objective <= result.values["profit_bound"] + 1e-6
    return seconds, result


def row(work: str, rule: str, algorithm: str, runs: list, dissertation: str, target: str) -> Row:
    seconds, proved = [s for s, _ in runs], sum(result.status == "optimal" for _, result in runs)
    times = f"{statistics.mean(seconds):.2f} s", f"{max(seconds):.2f} s"
    gap = f"{max(result.gap for _, result in runs):.2%}"
    return work, rule, algorithm, f"{proved} of {len(runs)}", gap, *times, dissertation, target


def compared(
    bench: Bench, work: str, paths: list[Path], before: list[str], optima: tuple = ()
) -> Iterator[Row]:
    for number, rule in enumerate(RULES):
        best = [run(path, rule, "auto", bench.limit) for path in paths]
        assert not optima or best[0][1].objective == optima[number]
        yield row(work, rule, "auto", best, before[number], "2 s")
        cuts = [run(path, rule, "commitment_cuts", min(bench.limit, 30)) for path in paths]
        for (_, one), (_, other) in zip(best, cuts, strict=True):
            assert other.objective - 1e-6 <= one.objective <= other.values["profit_bound"] + 1e-6
        yield row(work, rule, "commitment_cuts", cuts, before[number], "")


def one_period(bench: Bench) -> Iterator[Row]:
    count = 50 if bench.quick else 500
    runs = [run(path, "marginal_unit", "parametric", bench.limit) for path in bench.several(count, 1, 10)]
    yield row(f"One period, {count} units", "marginal_unit", "parametric", runs, "176 s", "5 s")


def study(bench: Bench) -> Iterator[Row]:
    yield from compared(bench, "The 3x4 study", [bench.study()], ["41 min", "53 min"], (21800, 22180))


def four_by_four(bench: Bench) -> Iterator[Row]:
    yield from compared(bench, "4x4", bench.several(4, 4, 10), ["1,245 s", "2,935 s"])


def heuristic(bench: Bench) -> Iterator[Row]:
    for rule, before in zip(RULES, ["494 s", "284 s"], strict=True):
        runs = [run(path, rule, "heuristic", bench.limit) for path in bench.several(10, 24, 10)]
        yield row("10x24, from three starts", rule, "heuristic", runs, before, "2 s")


def proofs(bench: Bench) -> Iterator[Row]:
    for count, target in ((5, "5 of 10 proved, in 120 s each"), (10, "")):
        for rule in RULES:
            limit = bench.limit if count == 5 else min(bench.limit, 20)
            runs = [run(path, rule, "auto", limit) for path in bench.several(count, 24, 10)]
            yield row(f"{count}x24, for up to {limit:g} s", rule, "auto", runs, "out of reach", target)


def cheap_starts(bench: Bench) -> Iterator[Row]:
    """Start-ups cost a third and demand swings widely, so that many more sets of units are worth running."""
    limit = min(bench.limit, 30)
    for rule in RULES:
        runs = [run(path, rule, "auto", limit) for path in bench.several(10, 24, 3, cheap_starts=True)]
        yield row(f"10x24 with cheap starts, for up to {limit:g} s", rule, "auto", runs, "out of reach", "")


def best_known(bench: Bench) -> Iterator[Row]:
    for folder in sorted((SHARED / "cases").glob("bidding-10x24-*"))[: 1 if bench.quick else None]:
        for case in json.loads((folder / "expected.json").read_text()):
            rule, known = case["name"].split(":")[0], case["name"].split()[-1]
            if rule not in RULES:
                rule, known = (
                    clearwatt.load(folder).document.settings["auction"].pricing,
                    case["objective"]["at_least"],
                )
            known = float(known)
            runs = [run(folder, rule, "auto", 20)]
            profit = runs[0][1].objective
            assert runs[0][1].values["profit_bound"] >= known or math.isclose(profit, known)
            yield row(
                f"{folder.name}: profit {profit:,.0f}", rule, "auto", runs, "", f"profit {known:,.0f} in 20 s"
            )


PARTS = {
    part.__name__: part
    for part in (one_period, study, four_by_four, heuristic, proofs, cheap_starts, best_known)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="one small instance of each kind")
    parser.add_argument(
        "--limit", type=float, default=120, metavar="SECONDS", help="the limit for each proof"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), arguments.quick, arguments.limit)
        run(bench.study(), RULES[0], "auto", 60)
        header = "Work", "Pricing", "Algorithm", "Proved", "Worst gap", "Mean", "Longest"
        print_table(
            (*header, "Dissertation (other hardware)", "Target"),
            (found for name in arguments.parts or PARTS for found in PARTS[name](bench)),
        )


if __name__ == "__main__":
    main()
