"""Runs `clearwatt serve` as a process of its own, on the real clock."""

import json
import subprocess
import sys
import threading
import time

from clearwatt.testing import write_market
from daemon.rig import Outputs

PATIENCE_SECONDS = 300


def until(condition, pause=0.01):
    """Waits until a condition gives something true, and gives that."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(pause)
    return found


class Served(Outputs):
    def __init__(self, root, market, *options, **tables):
        super().__init__(root)
        self.market = write_market(root / "market", market, **tables)
        self.command = [sys.executable, "-m", "clearwatt", "serve", self.market, "--dir", self.dir, *options]

    def __enter__(self):
        self.lines = []
        self.process = subprocess.Popen(self.command, stderr=subprocess.PIPE, text=True)
        self._reader = threading.Thread(target=self.lines.extend, args=(self.process.stderr,))
        self._reader.start()
        return self

    def __exit__(self, *_):
        """Kills the daemon if it still runs. The log ends only when its worker has gone too."""
        self.process.kill()
        self.process.wait()
        self._reader.join(PATIENCE_SECONDS)
        assert not self._reader.is_alive(), "the worker has outlived the daemon"
        self.process.stderr.close()

    def events(self, name):
        return [json.loads(line) for line in self.lines[:] if f'"event": "{name}"' in line]

    def until(self, condition, pause=0.01):
        def holds():
            assert self.process.poll() is None, "".join(self.lines)
            return condition()

        return until(holds, pause)

    def terminate(self):
        self.process.terminate()
        return self.process.wait(PATIENCE_SECONDS)
