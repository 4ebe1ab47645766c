"""Sets the variants side by side, over the periods that cleared in all of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from clearwatt.api import tidy
from clearwatt_backtest._clearing.figures import FIGURES, SECURITY_FIGURES
from clearwatt_backtest._clearing.plan import VariantPlan
from clearwatt_backtest._output.folder import TABLES
from clearwatt_backtest._output.part import read_arrow

_OPERATOR = "operator"
_PERIOD_COLUMNS = ["variant", "period", "status", *FIGURES, *SECURITY_FIGURES, "reason"]


@dataclass(frozen=True, eq=False)
class Comparison:
    summary: pd.DataFrame
    """A row for each figure, and a column for each variant."""
    income: pd.DataFrame
    """A row for each party, and a column for each variant."""
    periods: pd.DataFrame
    criteria: pd.DataFrame
    compared: pd.Index
    """The periods behind `summary` and `income`."""

    @property
    def failures(self) -> pd.DataFrame:
        return self.periods.loc[self.periods["reason"].notna(), ["variant", "period", "status", "reason"]]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in TABLES}


def compare(parts: Mapping[str, Sequence[Path]], plans: Mapping[str, VariantPlan]) -> Comparison:
    """A variant that cleared nothing is left blank, so that the others can still be compared."""
    periods = _stacked(parts, "periods", _PERIOD_COLUMNS)
    periods = periods.astype(dict.fromkeys((*FIGURES, *SECURITY_FIGURES), float))
    periods = periods.drop(columns=[name for name in SECURITY_FIGURES if not periods[name].any()])
    criteria = _stacked(parts, "criteria", ["variant", "period", "criterion", "value"])
    cleared = periods[periods["reason"].isna()]
    counts = cleared.groupby("period", sort=False).size()
    compared = counts.index[counts == cleared["variant"].nunique()]
    figures: dict[str, dict[str, float]] = {}
    incomes = {}
    for variant, paths in parts.items():
        own = cleared[cleared["variant"] == variant]
        figures[variant] = {
            "periods_cleared": len(own),
            "periods_failed": len(periods) // len(parts) - len(own),
        }
        incomes[variant] = _income(paths, compared)
        if len(rows := own[own["period"].isin(compared)]):
            values = criteria[(criteria["variant"] == variant) & criteria["period"].isin(compared)]
            figures[variant] |= _money_and_energy(rows, incomes[variant])
            figures[variant] |= dict(_criteria(values, plans[variant], set(figures[variant])))
    summary = pd.DataFrame({name: pd.Series(column, dtype=float) for name, column in figures.items()})
    summary = summary.loc[list(dict.fromkeys(name for column in figures.values() for name in column))]
    summary = summary.apply(tidy, digits=6).rename_axis("figure").reset_index()
    return Comparison(summary, _by_party(incomes, plans), periods, criteria, compared)


def _stacked(parts: Mapping[str, Sequence[Path]], name: str, columns: list[str]) -> pd.DataFrame:
    frames = [
        table.to_pandas().assign(variant=variant)
        for variant, paths in parts.items()
        for path in paths
        if (table := read_arrow(path, name))
    ]
    return (pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()).reindex(columns=columns)


def _income(paths: Sequence[Path], periods: pd.Index) -> pd.Series:
    """Each party's net amount. Whole cents are added, so that the sum is exact."""
    wanted, sums = set(periods), []
    for path in paths:
        table = read_arrow(path, "tables/settlement")
        if table and {"party", "amount"} <= set(table.column_names):
            lines = table.select(["party", "period", "amount"]).to_pandas()
            lines = lines[lines["period"].isin(wanted.intersection(lines["period"].unique()))]
            sums.append((lines["amount"] * 100).round().groupby(lines["party"], sort=False).sum())
    return pd.concat(sums).groupby(level=0, sort=False).sum() / 100 if sums else pd.Series(dtype=float)


def _money_and_energy(periods: pd.DataFrame, income: pd.Series) -> dict[str, float]:
    if income.empty:
        return {}
    traders = income.drop(_OPERATOR, errors="ignore")
    return {
        "mean_price": periods["price"].mean(),
        "lowest_price": periods["lowest_price"].min(),
        "highest_price": periods["highest_price"].max(),
        "sold_mwh": periods["sold_mwh"].sum(),
        "unserved_mwh": periods["unserved_mwh"].sum(),
        **{name: periods[name].sum() for name in SECURITY_FIGURES if name in periods},
        "paid_to_parties": round(traders[traders > 0].sum(), 2),
        "paid_by_parties": round(-traders[traders < 0].sum(), 2),
        "operator_balance": income.get(_OPERATOR, 0.0),
    }


def _criteria(values: pd.DataFrame, plan: VariantPlan, taken: set[str]) -> Iterator[tuple[str, float]]:
    for name, series in values.groupby("criterion", sort=False)["value"]:
        if name in plan.ratios:
            yield f"{name} (mean)", series.mean()
        else:
            yield f"{name} (criterion)" if name in taken else name, series.sum()


def _by_party(incomes: Mapping[str, pd.Series], plans: Mapping[str, VariantPlan]) -> pd.DataFrame:
    """The largest earner first. A party that a variant leaves idle earns nothing in it."""
    table = pd.DataFrame(dict(incomes)).fillna({name: 0.0 for name, sums in incomes.items() if len(sums)})
    table = table.sort_index().sort_values(list(incomes), ascending=False, kind="stable") + 0.0
    owners = {unit: owner for plan in plans.values() for unit, owner in plan.owners.items() if owner}
    if owners:
        table.insert(0, "owner", [owners.get(party, "") for party in table.index])
    return table.rename_axis("party").reset_index()
