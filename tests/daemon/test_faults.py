import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future
from dataclasses import replace
from datetime import timedelta
from itertools import count

import pytest
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from clearwatt import InputError
from clearwatt.hooks import Check, hookimpl
from clearwatt.testing import installed, run_command
from clearwatt_daemon._clearing.outcome import clear
from clearwatt_daemon._clearing.recording import recorded_job
from clearwatt_daemon._clearing.worker import worker_process
from clearwatt_daemon._ledger.ledger import Ledger
from clearwatt_daemon._serving.service import open_service
from clearwatt_daemon.hooks import Listener
from daemon import figures
from daemon.process import until
from daemon.rig import NO_SURPLUS, UNITS, price, sold

ODD_RULE = NO_SURPLUS + "      take_all: {expression: accepted >= bids.mw, where: bids.price == 13}\n"


def test_a_gate_that_cannot_clear_is_published_as_failed_and_later_gates_go_on(hourly):
    hourly.edit("30min", "30min, fallback: fail")
    hourly.accept("operator", "period,mw\n2027-03-01T13:00Z,-5\n", "demand.csv")
    failed = hourly.gate()
    assert (failed["status"], failed["gate"]["cause"]) == ("failed", "infeasible")
    assert "balance" in " ".join(failed["notes"])
    assert price(hourly.gate()) == 20
    assert run_command("replay", "--dir", hourly.dir).code == 0


@pytest.mark.parametrize("also", ["", "      some: sum(output) >= 1\n"])
def test_a_valid_bid_that_stops_the_gate_is_set_aside_and_the_others_clear(simulate, also):
    daemon = simulate(ODD_RULE + also, units=UNITS, demand="mw\n50")
    for sender, row in {"ann": "A,30,10", "bob": "B,100,13", "cat": "C,100,20"}.items():
        daemon.accept(sender, f"unit,mw,price\n{row}\n")
    result = daemon.gate()
    assert (sold(result), result["gate"]["set_aside"]) == ({"A": 30, "C": 20}, ["B"])
    assert run_command("replay", "--dir", daemon.dir).code == 0
    daemon.wait()
    daemon.edit("30min", "30min, fallback: fail")
    assert daemon.gate()["status"] == "failed"


def test_a_failed_verification_fails_the_gate_though_it_would_pass_without_one_bid(hourly):
    class Plugin:
        @hookimpl
        def clearwatt_checks(self):
            return [
                Check("never", "auction", lambda inputs, result: ["no"] * (len(result.tables["awards"]) > 1))
            ]

    with installed(Plugin()):
        result = hourly.gate()
    assert (result["status"], result["gate"]["cause"], result["tables"]) == ("failed", "fault", {})


def test_bids_are_received_while_a_gate_is_being_solved(hourly):
    class Slow:
        def __call__(self, job, deadline, attempts):
            self.job, self.answer = job, Future()
            return self.answer

    hourly.clearer = slow = Slow()
    hourly.start()
    hourly.go_to("12:30")
    assert hourly.accept("bob", "unit,mw,price\nB,100,25\n")["applies_from"] == "2027-03-01T14:00:00Z"
    assert hourly.names() == []
    slow.answer.set_result(clear(slow.job))
    hourly.work()
    assert price(hourly.result()) == 20


class _Fatal:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.services
def test_a_hang_costs_one_attempt_and_a_crash_at_every_attempt_fails_the_gate(hourly):
    hourly.gate()
    job, others = recorded_job(hourly.ledger, hourly.ledger.head()), set(multiprocessing.active_children())
    with worker_process() as worker:
        assert worker(job, 300, 1).result().summary[0].price == 20
        (process,) = set(multiprocessing.active_children()) - others
        os.kill(process.pid, signal.SIGSTOP)
        assert worker(job, 0.05, 1).result().cause == "deadline"
        (process,) = set(multiprocessing.active_children()) - others
        os.kill(process.pid, signal.SIGSTOP)
        answer = worker(job, 300, 2)
        until(answer.running)
        threading.Timer(0.2, os.kill, (process.pid, signal.SIGKILL)).start()
        assert answer.result().summary[0].price == 20
        crashed = worker(replace(job, snapshot=_Fatal()), 300, 1).result()
        assert (crashed.status, crashed.cause) == ("failed", "crash")
    assert set(multiprocessing.active_children()) <= others


def test_a_second_daemon_on_the_folder_refuses_to_start(hourly):
    second = open_service(hourly.market, (), hourly.folder, hourly.clock, hourly.clearer)
    with pytest.raises(InputError, match=f"already running .* {os.getpid()}"), second:
        pass


def test_a_full_ledger_loses_no_bid_and_the_gate_waits_for_it(hourly):
    def fill(connection, *_):
        connection.execute("PRAGMA max_page_count = 1")

    event.listen(hourly.ledger.engine, "checkout", fill)
    path = hourly.put(
        "bob", "unit,mw,price\n" + "".join(f"B,0.1,{30 + n / 7}\n" for n in range(999)) + "B,100,25\n"
    )
    hourly.wait()
    hourly.go_to("12:40")
    assert (path.exists(), len(hourly.receipts("bob")), hourly.names()) == (True, 1, [])
    assert "cannot write" in hourly.service.trouble()
    event.remove(hourly.ledger.engine, "checkout", fill)
    hourly.ledger.engine.dispose()
    hourly.wait()
    assert (price(hourly.result()), hourly.result()["gate"]["late"], hourly.service.trouble()) == (
        25,
        True,
        "",
    )


class Killed(BaseException):
    pass


@pytest.mark.parametrize("fault", [Killed, OSError])
def test_a_kill_or_a_disk_error_at_any_write_loses_and_repeats_nothing(simulate, monkeypatch, fault):
    daemon, asked, left = simulate(demand="mw\n5"), {}, [-1]

    def failing(function):
        def call(*arguments, **keywords):
            left[0] -= 1
            if left[0] == 0:
                raise fault
            return function(*arguments, **keywords)

        return call

    for owner, name in ((os, "fsync"), (os, "rename"), (os, "unlink"), (Ledger, "append")):
        monkeypatch.setattr(owner, name, failing(getattr(owner, name)))
    for writes in count(1):
        asked[f"{writes}.csv"], left[0], closes = writes, writes, daemon.engine.live.next_gate.closes
        daemon.clock.set(daemon.clock.time + timedelta(seconds=1))
        daemon.put("ann", figures.offer("A", writes), f"{writes}.csv")
        try:
            daemon.wait()
            daemon.go_to(closes)
        except Killed:
            daemon.start()
        was_untouched, left[0] = left[0] > 0, -1
        daemon.wait()
        daemon.go_to(max(closes, daemon.clock.time) + timedelta(seconds=2))
        if was_untouched:
            break
    assert writes > 12
    daemon.start()
    daemon.wait()
    assert len(figures.check_history(daemon, asked, 5, timedelta(hours=1))) == writes


@pytest.mark.parametrize("reads", [1, 3])
def test_a_ledger_that_fails_while_it_is_read_leaves_nothing_unpublished(hourly, monkeypatch, reads):
    blob, numbers = Ledger.blob, count(1)

    def failing(ledger, sha256):
        if next(numbers) == reads:
            raise OperationalError(None, None, ConnectionError("gone"))
        return blob(ledger, sha256)

    monkeypatch.setattr(Ledger, "blob", failing)
    hourly.put("bob", "unit,mw,price\nB,100,25\n")
    hourly.wait()
    hourly.go_to("12:30")
    hourly.wait()
    assert (len(hourly.receipts("bob")), price(hourly.result()), hourly.service.trouble()) == (2, 25, "")


def test_listeners_hear_of_results_and_failures_and_cannot_stop_the_daemon(simulate):
    heard, release = [], threading.Event()

    class Plugin:
        @hookimpl
        def clearwatt_listeners(self):
            slow = Listener("slow", lambda event: release.wait())
            return [slow, Listener("broken", lambda event: 1 / 0), Listener("ours", heard.append)]

    with installed(Plugin()):
        daemon = simulate(NO_SURPLUS, demand="period,mw\n,5\n2027-03-01T14:00Z,-5")
    daemon.accept("ann", "unit,mw,price\nA,10,7\n")
    daemon.drop("ann", "oops\n")
    daemon.go_to("13:30")
    assert (len(daemon.names()), heard) == (2, [])
    release.set()
    until(lambda: len(heard) == 5)
    kinds = ["market_adopted", "file_accepted", "file_refused", "gate_cleared", "gate_failed"]
    assert [event.kind for event in heard] == kinds
    assert (heard[3].details["prices"], heard[3].path.name) == ([7], "20270301T130000Z")
