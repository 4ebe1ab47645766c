import json
from datetime import timedelta
from itertools import pairwise

import pandas as pd
import pytest

from clearwatt import InputError
from clearwatt.testing import run_command
from clearwatt_daemon._serving.lock import sole_daemon
from daemon import figures
from daemon.process import Served
from daemon.rig import at, price


def jepx(shared):
    case = shared / "cases" / "auction-jepx-20220630"
    published = json.loads((case / "expected.json").read_text())[0]["tables"]["prices"]
    return pd.read_csv(case / "bids.csv"), [row["price"] for row in published]


@pytest.mark.services
def test_real_jepx_bids_dropped_into_a_running_daemon_give_the_published_price(shared, tmp_path):
    bids, published = jepx(shared)
    with Served(tmp_path, "auction:\nschedule: {every: 2s}") as daemon:
        daemon.until(lambda: daemon.events("started"))
        for unit, steps in bids[bids["period"] == 1].groupby("unit"):
            daemon.put(unit, steps.drop(columns="period").to_csv(index=False))
        daemon.until(lambda: len(daemon.receipts()) == 2)
        name = f"{at(daemon.receipts()[-1]['applies_from']):%Y%m%dT%H%M%SZ}"
        daemon.until(lambda: name in daemon.names())
        assert price(daemon.result(name)) == published[0]


@pytest.mark.services
def test_a_whole_jepx_day_clears_at_one_gate_at_the_48_published_prices(shared, simulate):
    bids, published = jepx(shared)
    market = "auction: {period_length: 30min}\nschedule: {every: 1d, gate_closure: 14h, timezone: Asia/Tokyo}"
    daemon = simulate(market, "2022-06-29T09:00+09:00")
    bids["period"] = pd.Timestamp("2022-06-30") + (bids["period"] - 1) * pd.Timedelta("30min")
    for unit, steps in bids.groupby("unit"):
        daemon.accept(unit, steps.to_csv(index=False))
    assert [row["price"] for row in daemon.gate()["tables"]["prices"]] == published


@pytest.mark.services
def test_the_daemon_logs_json_keeps_a_second_out_and_stops_cleanly_on_sigterm(tmp_path):
    with Served(tmp_path, figures.market("every: 2s"), "--port", "0", demand="mw\n5") as daemon:
        daemon.until(lambda: daemon.events("gate_cleared"))
        assert daemon.events("listening")[0]["url"].startswith("http://127.0.0.1:")
        assert f"as process {daemon.process.pid}" in run_command("status", "--dir", daemon.dir).out
        with pytest.raises(InputError, match="already running"), sole_daemon(daemon.folder):
            pass
        assert daemon.terminate() == 0
    assert [json.loads(line)["event"] for line in daemon.lines][-1] == "stopped"
    assert json.loads(run_command("replay", "--dir", daemon.dir, "--last", 1, "--json").out)["restored"] == []


@pytest.mark.services
def test_kills_at_random_moments_lose_repeat_and_half_publish_nothing(tmp_path):
    files, gates = figures.kills(tmp_path, 2, seed=1, every=3)
    assert min(files, gates) >= 3


@pytest.mark.services
def test_many_gates_miss_none_and_leave_nothing_behind_in_memory(tmp_path):
    objects = [count for _, _, count in figures.long_run(tmp_path, 24, seed=2, samples=4)]
    # A cache may fill in one span of six gates, but a leak shows in all of them.
    assert min(later - earlier for earlier, later in pairwise(objects)) < 6 * 10


def test_a_crowd_in_the_last_ten_seconds_all_gets_into_the_gate(simulate):
    daemon, plan = simulate(demand="mw\n255"), figures.crowd_plan(60, seed=3)
    for name, asked, seconds in plan:
        daemon.clock.set(at("12:30") - timedelta(seconds=seconds))
        daemon.put(name, figures.offer(name, asked))
        daemon.engine.inbox.look()  # The daemon is too busy to do more.
    daemon.go_to("12:30:05")
    figures.check_crowd(daemon.result(), plan, 255)


def test_a_receipt_comes_as_soon_as_the_quiet_time_is_over(hourly):
    hourly.put("cat", "unit,mw,price\nC,1,1\n")
    hourly.engine.inbox.look()
    wait = hourly.engine.step()
    hourly.wait(wait)
    assert (wait, len(hourly.receipts("cat"))) == (0.5, 1)
