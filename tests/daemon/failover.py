"""Two real daemons take uploads, while the leader is killed or paused, or their database stops."""

import contextlib
import itertools
import random
import signal
import threading
import time
from datetime import timedelta

import httpx

from clearwatt.testing import run_command
from daemon import figures
from daemon.process import Served, until
from daemon.rig import at, price

_SENDERS, _DEMAND, _EVERY = ("ann", "bob", "cat", "dan"), 25, 2
_LONGEST_TAKEOVER = 20


def failovers(root, postgres, faults, restarts, seed=0):
    """Gives the acknowledged files, the gates, and the seconds that each takeover took, by its cause."""
    url, chance, seconds = (
        postgres.new_database(),
        random.Random(seed),
        {"kill": [], "pause": [], "restart": []},
    )
    market = figures.market(f"every: {_EVERY}s, limits: {{files_per_minute: 100000}}")
    pair = [
        Served(root / name, market, "--port", "0", "--ledger", url, demand=f"mw\n{_DEMAND}") for name in "ab"
    ]
    options = "--dir", pair[0].dir, "--ledger", url
    tokens = {name: run_command("participants", "add", name, *options).out.strip() for name in _SENDERS}
    causes = [*itertools.islice(itertools.cycle(("pause", "kill")), faults), *["restart"] * restarts]
    chance.shuffle(causes)
    with pair[0], pair[1], httpx.Client(trust_env=False, timeout=1) as http:
        with _uploading(pair, tokens, http) as receipts:
            for cause in causes:
                until(lambda: all(daemon.events("started") for daemon in pair), 0.1)
                count = len(receipts)
                until(lambda count=count: len(receipts) > count, 0.05)
                time.sleep(chance.uniform(0, _EVERY))
                seconds[cause].append(_suffer(cause, pair, postgres, http))
        last = max(at(receipt["applies_from"]) for receipt in receipts)
        until(lambda: all(f"{last:%Y%m%dT%H%M%SZ}" in daemon.names() for daemon in pair), 0.1)
    return len(receipts), _check(pair, receipts, options), seconds


def _ask(http, daemon, method, path, **more):
    with contextlib.suppress(httpx.TransportError, IndexError):
        return http.request(method, daemon.events("listening")[0]["url"].rstrip("/") + path, **more)


def _leader(daemons, http):
    answers = ((daemon, _ask(http, daemon, "GET", "/leaderz")) for daemon in daemons)
    return next((daemon for daemon, answer in answers if answer and answer.status_code == 200), None)


def _suffer(cause, pair, postgres, http):
    leader = until(lambda: _leader(pair, http), 0.1)
    others = [daemon for daemon in pair if daemon is not leader]
    if cause == "restart":
        with postgres.down():
            time.sleep(_EVERY)
        others = pair
    else:
        leader.process.send_signal(signal.SIGKILL if cause == "kill" else signal.SIGSTOP)
    began = time.monotonic()
    while not _leader(others, http):
        is_hopeful = time.monotonic() - began < _LONGEST_TAKEOVER and others[0].process.poll() is None
        if not is_hopeful:
            others[0].process.send_signal(signal.SIGABRT)  # With PYTHONFAULTHANDLER=1 it logs its stacks.
            time.sleep(1)
        assert is_hopeful, f"no leader after a {cause}:\n" + "\n".join(
            "".join(own.lines[-150:]) for own in pair
        )
        time.sleep(0.1)
    seconds = time.monotonic() - began
    if cause == "pause":
        leader.process.send_signal(signal.SIGCONT)
    elif cause == "kill":
        leader.__exit__()
        leader.__enter__()
    return seconds


@contextlib.contextmanager
def _uploading(pair, tokens, http):
    """Each file's name is its price. It goes to either daemon until one acknowledges it."""
    receipts, stop, chance = [], threading.Event(), random.Random(0)

    def send():
        for number in itertools.count():
            name, asked = chance.choice(_SENDERS), round(chance.randrange(1, 999) + number / 100_000, 5)
            headers = {"Authorization": f"Bearer {tokens[name]}", "Idempotency-Key": str(number)}
            request = {"content": figures.offer(name, asked), "headers": headers}
            for daemon in itertools.cycle(pair):
                if stop.wait(0.1):
                    return
                answer = _ask(http, daemon, "POST", f"/api/my/files/{asked}.csv", **request)
                if answer and answer.status_code == 201:
                    receipts.append(answer.json())
                    break

    thread = threading.Thread(target=send)
    thread.start()
    try:
        yield receipts
    finally:
        stop.set()
        thread.join()


def _check(pair, acknowledged, options):
    names = min((daemon.names() for daemon in pair), key=len)
    results, recorded = [pair[0].result(name) for name in names], pair[0].receipts()
    assert results == [pair[1].result(name) for name in names], "the two daemons published different results"
    by_entry = {receipt["entry"]: receipt for receipt in recorded}
    assert all(by_entry.get(own["entry"]) == own for own in acknowledged), "an acknowledged file was lost"
    assert len({(own["participant"], own["file"]) for own in recorded}) == len(recorded), (
        "a file counted twice"
    )
    starts = [at(result["gate"]["start"]) for result in results]
    assert {b - a for a, b in itertools.pairwise(starts)} == {timedelta(seconds=_EVERY)}
    standing, waiting = {}, recorded[::-1]
    for start, result in zip(starts, results, strict=True):
        while waiting and at(waiting[-1]["applies_from"]) <= start:
            receipt = waiting.pop()
            standing[receipt["participant"]] = float(receipt["file"].removesuffix(".csv"))
        assert abs(price(result) - figures.merit_order_price(standing.values(), _DEMAND)) < 1e-6
    replayed = run_command("replay", *options, "--last", 3)
    assert replayed.code == 0, replayed.out
    return len(results)
