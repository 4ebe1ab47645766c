"""The same backtest in this process, in two, and on a real Dask cluster on loopback."""

import contextlib
import json
import shutil
import socket
import subprocess
import sys
import time

import pytest

from backtest.running import BIDS, FLEET, backtest, demand, refusal, written
from clearwatt import InputError, SolverError
from clearwatt.api import map_tasks, worker_count, workers
from clearwatt.testing import write_market
from clearwatt_backtest._output.folder import Folder

OPTIONS = ["--variant", "as_bid:auction.pricing=pay_as_bid", "--variant", "committed:commitment=true"]


@pytest.fixture(scope="module", autouse=True)
def short_stretches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("clearwatt_backtest._backtest.PERIODS_IN_A_STRETCH", 2)
        yield


def market(folder):
    loads = demand(*(50 + 37 * period % 200 for period in range(6)))
    return write_market(folder / "market", "auction:", units=FLEET, bids=BIDS, demand=loads)


def results(folder):
    """The report and the manifest name the market's folder."""
    return {name: content for name, content in written(folder).items() if name.endswith((".csv", ".parquet"))}


@pytest.fixture(scope="module")
def serial(tmp_path_factory, short_stretches):
    folder = tmp_path_factory.mktemp("serial")
    backtest(market(folder), *OPTIONS, "--out", folder / "out")
    return results(folder / "out")


@pytest.fixture
def dask(tmp_path):
    """Starts `dask ...` in an empty folder, and ends it after the test."""
    pytest.importorskip("distributed")
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                command, cwd=home, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        (home := tmp_path / "elsewhere").mkdir()
        yield start


@pytest.fixture
def scheduler(dask, tmp_path):
    file = tmp_path / "scheduler.json"
    process = dask("scheduler", "--port", "0", "--scheduler-file", file)
    while not (file.exists() and file.read_text().endswith("}")):
        assert process.poll() is None
        time.sleep(0.05)
    return process, json.loads(file.read_text())["address"]


@pytest.mark.services
def test_two_local_workers_write_the_same_files_as_one(tmp_path, serial):
    backtest(market(tmp_path), *OPTIONS, "--out", tmp_path / "out", "--workers", 2)
    assert results(tmp_path / "out") == serial


@pytest.mark.services
def test_a_cluster_that_loses_a_worker_midway_writes_the_same_files(
    tmp_path, serial, dask, scheduler, monkeypatch
):
    address = scheduler[1]
    both = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    with workers(scheduler=address):
        while worker_count() < 2:
            assert all(worker.poll() is None for worker in both)
            time.sleep(0.05)
    path, write = market(tmp_path), Folder.write

    def meddling(folder, file, content):
        # The manifest is written before any task is sent, so the workers cannot have read the market.
        shutil.rmtree(path.parent, ignore_errors=True)
        write(folder, file, content)
        if len(list(folder.path.glob("parts/*"))) == 3:
            both[0].kill()

    monkeypatch.setattr(Folder, "write", meddling)
    backtest(path, *OPTIONS, "--out", tmp_path / "out", "--scheduler", address)
    assert (both[0].wait(), both[1].poll()) == (-9, None)
    assert results(tmp_path / "out") == serial


@pytest.mark.services
def test_a_scheduler_with_no_workers_or_one_that_dies_is_reported(scheduler, monkeypatch):
    process, address = scheduler
    monkeypatch.setattr("clearwatt._parallel.cluster.NO_WORKER_SECONDS", 0)
    monkeypatch.setattr("clearwatt._parallel.cluster.CONNECT_SECONDS", 2)
    with workers(scheduler=address):
        with pytest.raises(InputError, match="has had no worker"):
            list(map_tasks(abs, [1]))
        process.kill()
        process.wait()
        with pytest.raises(SolverError, match=r"connection to the scheduler .* was lost"):
            list(map_tasks(abs, [1]))


def test_a_scheduler_that_cannot_be_reached_is_named(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("clearwatt._parallel.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert f"cannot reach the scheduler `{address}`" in refusal(market(tmp_path), "--scheduler", address)


def test_without_dask_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "clearwatt[dask]" in refusal(market(tmp_path), "--scheduler", "anywhere")
