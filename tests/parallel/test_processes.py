import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from clearwatt import InputError, SolverError
from clearwatt.api import map_tasks, worker_count, workers
from parallel import tasks

LINGER = """
import signal, sys
# A background job inherits an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
from parallel.tasks import linger
from clearwatt._parallel import map_tasks, workers
try:
    with workers(2):
        list(map_tasks(linger, [sys.argv[1]] * 5))
except KeyboardInterrupt:
    sys.exit(130)
"""


def test_a_killed_worker_loses_no_task(tmp_path):
    with workers(2):
        assert worker_count() == 2
        answers = dict(map_tasks(tasks.die_once, [(n, tmp_path / "died") for n in range(8)]))
    assert (tmp_path / "died").exists()
    assert answers == {n: n * n for n in range(8)}
    assert not multiprocessing.active_children()


def test_a_task_that_kills_every_worker_is_given_up_alone():
    with workers(2):
        assert dict(map_tasks(tasks.die_always, range(3), if_lost=str)) == {0: 0, 1: "1", 2: 2}
        with pytest.raises(SolverError, match="died"):
            list(map_tasks(tasks.die_always, [1]))


def test_errors_come_back_as_they_were_raised_and_the_pool_carries_on():
    with workers(2):
        with pytest.raises(InputError, match="not 4\n  hint: try another"):
            list(map_tasks(tasks.refuse, [4]))
        assert dict(map_tasks(tasks.square, [5, 6])) == {0: 25, 1: 36}


def test_tasks_are_drawn_only_as_workers_become_free():
    numbers = iter(range(1000))
    with workers(2):
        next(map_tasks(tasks.square, numbers))
    assert next(numbers) == 3


def running(pid):
    stat = Path("/proc", pid, "stat")
    try:
        return stat.read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("how", ["ctrl-c", "parent killed"])
def test_no_worker_outlives_its_parent(tmp_path, how):
    command = [sys.executable, "-c", LINGER, tmp_path]
    with subprocess.Popen(
        command, cwd=Path(__file__).parents[1], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as parent:
        while len(pids := [path.name for path in tmp_path.iterdir()]) < 2:
            assert parent.poll() is None
            time.sleep(0.05)
        if how == "ctrl-c":
            os.killpg(parent.pid, signal.SIGINT)
        else:
            parent.kill()
        try:
            _, errors = parent.communicate(timeout=60)
        finally:
            parent.kill()
    assert (parent.returncode, errors) == (130 if how == "ctrl-c" else -signal.SIGKILL, "")
    deadline = time.monotonic() + 30
    while any(map(running, pids)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
