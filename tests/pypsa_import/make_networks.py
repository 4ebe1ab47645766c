"""Writes random networks, each with the objective that PyPSA finds. It needs benchmarks/peers/pypsa.txt.

usage: make_networks.py FOLDER SEED...
"""

import json
import logging
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

LINE_TYPE, TRANSFORMER_TYPE = "Al/St 240/40 4-bundle 380.0", "160 MVA 380/110 kV"


class Builder:
    def __init__(self, seed):
        self.random, self.n = np.random.default_rng(seed), pypsa.Network()
        hours = self.random.choice([0.5, 1, 3])
        times = pd.date_range("2026-03-14", periods=6, freq=pd.Timedelta(hours=hours))
        self.n.set_snapshots([times, times, range(6), times[::-1]][seed % 4])
        self.n.snapshot_weightings.loc[:, :] = hours
        self.buses = ["007", "NA", "c", "low", "dc 1", "dc 2", "dc 3"]

    def number(self, low, high):
        return round(self.random.uniform(low, high), 2)

    def series(self, low, high):
        """One number, or one for each snapshot."""
        cells = self.random.uniform(low, high, 6).round(2)
        return cells if self.random.random() < 0.5 else cells[0]

    def some(self, chance=0.35, **attributes):
        return {name: value for name, value in attributes.items() if self.random.random() < chance}

    def once(self, value):
        return np.where(np.arange(6) == self.random.integers(6), value, np.nan)

    def bus(self):
        return self.buses[self.random.integers(len(self.buses))]

    def grid(self):
        add, number = self.n.add, self.number
        add("Bus", self.buses, v_nom=[380, 380, 380, 110, 200, 200, 200], carrier=["AC"] * 4 + ["DC"] * 3)
        add("LineType", "own", r_per_length=0.1, x_per_length=0.3)
        for name, (one, other) in enumerate([(0, 1), (1, 2), (2, 0), (4, 5), (5, 6), (6, 4)]):
            kind = {"type": [LINE_TYPE, "own"][name % 2], "length": number(20, 90), "num_parallel": 2}
            plain = {"x": number(5, 30), "r": number(1, 9)}
            ends = {"bus0": self.buses[one], "bus1": self.buses[other]}
            limits = {"s_nom": number(30, 90), **self.some(s_max_pu=self.series(0.5, 1))}
            add("Line", str(name), **ends, **limits, **(kind if number(0, 1) < 0.5 else plain))
        add("Transformer", "0", bus0="007", bus1="low", type=TRANSFORMER_TYPE, tap_position=3)
        shifts = self.some(0.6, phase_shift=number(-1, 1), tap_ratio=number(0.9, 1.1))
        add("Transformer", "t", bus0="c", bus1="low", x=0.1, s_nom=number(40, 90), **shifts)
        for name, ends in enumerate([("c", "dc 1"), ("dc 3", "low")]):
            terms = self.some(0.5, p_min_pu=self.series(-1, 0), marginal_cost=self.series(0, 3))
            terms |= self.some(p_max_pu=self.series(0.5, 1), p_set=self.once(5))
            add("Link", f"link {name}", bus0=ends[0], bus1=ends[1], p_nom=60, **terms)

    def generators(self, is_committed, is_quadratic):
        add, number, series = self.n.add, self.number, self.series
        add("Carrier", ["coal", "wind"], co2_emissions=[0.34, 0])
        add("Load", self.buses, bus=self.buses, p_set=self.random.uniform(0, 60, (6, 7)).round())
        add("Load", "second", bus="c", p_set=7, **self.some(sign=1, active=False))
        add("Generator", self.buses, " shed", bus=self.buses, p_nom=1e6, sign=1e-3, marginal_cost=0.4)
        add("Generator", self.buses, " dump", bus=self.buses, p_nom=500, sign=-1, marginal_cost=90)
        add("Generator", "wind", bus=self.bus(), p_nom=200, p_max_pu=series(0, 1), marginal_cost=-5)
        add("Generator", "border", bus=self.bus(), p_nom=30, p_min_pu=-1, marginal_cost=series(10, 60))
        for name in range(6):
            terms = self.some(p_min_pu=series(0.1, 0.4), p_max_pu=series(0.6, 1), p_init=40)
            terms |= self.some(ramp_limit_up=series(0.3, 0.6), ramp_limit_down=series(0.3, 0.6))
            terms |= self.some(0.1, p_set=self.once(45), e_sum_min=100, e_sum_max=400, active=False)
            terms |= self.some(0.7 * is_quadratic, marginal_cost_quadratic=number(0, 0.3))
            if is_committed and name % 3:
                terms |= {"committable": True, "p_min_pu": series(0.2, 0.5)}
                terms |= self.some(0.5, start_up_cost=300, shut_down_cost=90, stand_by_cost=150)
                terms |= self.some(0.5, min_up_time=3, min_down_time=2, up_time_before=name % 2 * 2)
                terms |= self.some(down_time_before=1, ramp_limit_start_up=0.6, ramp_limit_shut_down=0.7)
            fuel = {"carrier": "coal", "efficiency": number(0.3, 0.5), "marginal_cost": series(10, 70)}
            add("Generator", f"g{name}", bus=self.bus(), p_nom=80, **fuel, **terms)
        total = 6 * self.n.snapshot_weightings.objective.iloc[0]
        if number(0, 1) < 0.5:
            add("GlobalConstraint", "CO2 cap", sense="<=", constant=130 * total)
        else:
            kind = {"type": "operational_limit", "carrier_attribute": "coal"}
            add("GlobalConstraint", "coal", **kind, sense=">=", constant=140 * total)

    def storage(self):
        series = self.series
        for name in ("g0", "pump"):
            terms = self.some(0.6, efficiency_store=series(0.7, 1), efficiency_dispatch=series(0.7, 1))
            terms |= self.some(inflow=series(0, 30), standing_loss=series(0, 0.05), spill_cost=2)
            terms |= self.some(cyclic_state_of_charge=True, state_of_charge_initial=30, marginal_cost=3)
            terms |= self.some(marginal_cost_storage=0.5, p_min_pu=series(-1, -0.5), p_max_pu=series(0.5, 1))
            terms |= self.some(0.2, state_of_charge_set=self.once(6))
            self.n.add("StorageUnit", name, bus=self.bus(), p_nom=25, max_hours=4, **terms)
        terms = self.some(0.5, e_cyclic=True, e_initial=20, standing_loss=0.02, marginal_cost=series(0, 9))
        terms |= self.some(e_min_pu=series(0, 0.3), e_max_pu=series(0.6, 1), e_set=self.once(20))
        self.n.add("Store", "pump", bus=self.bus(), e_nom=50, **terms)


def write(folder, seed):
    builder = Builder(seed)
    builder.grid()
    builder.generators(is_committed=seed % 3 == 1, is_quadratic=seed % 6 == 2)
    builder.storage()
    network, options = builder.n, {"mip_rel_gap": 0, "output_flag": False, "threads": 1, "time_limit": 10}
    network.export_to_csv_folder(folder / str(seed))
    _, status = network.optimize(solver_name="highs", solver_options=options)
    network.export_to_netcdf(folder / f"{seed}.nc")
    answer = {"status": status, "objective": network.objective if status == "optimal" else None}
    (folder / str(seed) / "answer.json").write_text(json.dumps(answer) + "\n")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    for word in sys.argv[2:]:
        write(Path(sys.argv[1]), int(word))
