"""Small instances in the format, and a way to import them."""

import json
import random

import clearwatt
from clearwatt.testing import run_command


def imported(folder, content):
    folder.mkdir(exist_ok=True)
    file = folder / "case.json"
    file.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return run_command("import", "ucjl", file, "--out", folder / "market")


def cleared(folder, content):
    done = imported(folder, content)
    assert done.code == 0, done.err
    return clearwatt.load(folder / "market", ["solver.gap=0"]).run()


def thermal(bus, levels, costs, more=()):
    curve = {"Production cost curve (MW)": levels, "Production cost curve ($)": costs}
    return {"Bus": bus, **curve, "Initial status (h)": -5, "Initial power (MW)": 0, **dict(more)}


def line(source, target, more=()):
    return {"Source bus": source, "Target bus": target, "Susceptance (S)": 10, **dict(more)}


def two_buses():
    """100 MW must cross two lines, one of which is rated 40 MW, and 70 MW if the other is lost."""
    limits = {"Normal flow limit (MW)": 40, "Emergency flow limit (MW)": 70, "Flow limit penalty ($/MW)": 7}
    return {
        "Parameters": {"Version": "0.4", "Time horizon (h)": 2},
        "Buses": {"a": {"Load (MW)": 0}, "b": {"Load (MW)": [100, 0]}},
        "Generators": {"g": thermal("a", [0, 200], [0, 2000])},
        "Transmission lines": {"weak": line("a", "b", limits), "strong": line("a", "b")},
        "Contingencies": {"c": {"Affected lines": ["strong"]}},
    }


class _Dice(random.Random):
    def series(self, *values):
        return [self.choice(values) for _ in range(4)] if self.random() < 0.4 else self.choice(values)

    def some(self, share, keys):
        return {key: value for key, value in keys.items() if self.random() < share}


def random_instance(seed):
    """Three buses and four time steps, with a random choice of every feature."""
    dice = _Dice(seed)
    reserves = {
        name: {"Type": "spinning", "Amount (MW)": dice.series(0, 10, 30)}
        | dice.some(0.6, {"Shortfall penalty ($/MW)": dice.series(4, 60)})
        for name in ["r1", "r2"][: seed % 3]
    }
    if len(reserves) == 2:
        reserves["r1"] |= dice.some(0.5, {"Parent": "r2"})
    generators = {f"g{n}": _random_thermal(dice, list(reserves)) for n in range(3)}
    wind = {"Bus": "b", "Type": "Profiled", "Cost ($/MW)": dice.series(-30, 0, 25)}
    wind |= {"Minimum power (MW)": dice.series(0, 5), "Maximum power (MW)": dice.series(5, 40, 150)}
    limits = [
        {
            "Normal flow limit (MW)": dice.series(15, 40),
            "Emergency flow limit (MW)": dice.series(25, 60),
            "Flow limit penalty ($/MW)": dice.series(8, 50),
        }
        for _ in range(3)
    ]
    load = {"Bus": "c", "Revenue ($/MW)": dice.series(20, 45), "Demand (MW)": dice.series(0, 30)}
    grid = {
        "Transmission lines": {
            ends: line(*ends, dice.some(0.7, keys) | {"Susceptance (S)": dice.choice([5, 10, 30])})
            for ends, keys in zip(["ab", "bc", "ca"], limits, strict=True)
        },
        "Contingencies": dice.some(0.7, {ends: {"Affected lines": [ends]} for ends in ["ab", "bc", "ca"]}),
    }
    clock = dice.choice([{"Time horizon (h)": 4}, {"Time horizon (h)": 2, "Time step (min)": 30}])
    return {
        "Parameters": {"Version": "0.4", "Power balance penalty ($/MW)": 300, **clock},
        "Buses": {bus: {"Load (MW)": [dice.choice([15, 30, 70]) for _ in range(4)]} for bus in "abc"},
        "Generators": generators | dice.some(0.6, {"wind": wind}),
        "Reserves": reserves,
        **dice.some(0.5, {"Storage units": {"s": _random_store(dice)}, "Price-sensitive loads": {"p": load}}),
        **(grid if seed % 4 else {}),
    }


def _random_thermal(dice, reserves):
    least, down = dice.series(0, 10, 20), dice.choice([1, 2])
    costs = [dice.series(-20, 100, 400), dice.choice([900, 1300]), dice.series(1500, 3000)]
    options = {
        "Ramp up limit (MW)": dice.choice([15, 40]),
        "Ramp down limit (MW)": dice.choice([25, 40]),
        "Startup limit (MW)": dice.choice([5, 45]),
        "Shutdown limit (MW)": dice.choice([20, 45] if isinstance(least, list) else [5, 45]),
        "Minimum uptime (h)": dice.choice([2, 3]),
        "Shutdown cost ($)": 150,
    }
    keys = dice.some(0.4, options) | {"Minimum downtime (h)": down}
    keys |= {"Startup delays (h)": [down, 3], "Startup costs ($)": [100, dice.choice([50, 600])]}
    keys["Reserve eligibility"] = [name for name in reserves if dice.random() < 0.8]
    keys |= dice.choice([{}, {"Initial status (h)": -2}, {"Initial status (h)": 1, "Initial power (MW)": 35}])
    status = {"Commitment status": [None, None, dice.choice([True, False]), None]}
    keys |= dice.choice([{}, {}, {}, status, {"Must run?": dice.series(True, False)}])
    return thermal(dice.choice("abc"), [least, 50, dice.series(50, 90)], costs, keys)


def _random_store(dice):
    extras = {
        "Minimum level (MWh)": dice.series(0, 8),
        "Charge efficiency": dice.series(0.7, 0.9),
        "Loss factor": dice.series(0, 0.1),
        "Minimum charge rate (MW)": 9,
        "Minimum discharge rate (MW)": dice.series(0, 7),
        "Last period maximum level (MWh)": 14,
        "Allow simultaneous charging and discharging": dice.series(True, False),
    }
    return {
        "Bus": "a",
        "Maximum level (MWh)": 25,
        "Initial level (MWh)": 5,
        "Last period minimum level (MWh)": 10,
        "Discharge efficiency": 0.8,
        "Allow simultaneous charging and discharging": False,
        **{f"{way} cost ($/MW)": dice.series(0, 2) for way in ("Charge", "Discharge")},
        **{f"Maximum {way} rate (MW)": dice.series(10, 40) for way in ("charge", "discharge")},
        **dice.some(dice.choice([0, 0.6]), extras),
    }
