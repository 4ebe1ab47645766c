"""Tasks that a worker in another process can import."""

import os
import signal
import time
from pathlib import Path

from clearwatt import InputError


def square(number):
    return number * number


def refuse(number):
    raise InputError(f"not {number}", hint="try another")


def die_once(task):
    """The first worker to take the task 3 is killed in the middle of it."""
    number, mark = task
    if number == 3 and not Path(mark).exists():
        Path(mark).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return number * number


def die_always(number):
    if number == 1:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def linger(folder):
    Path(folder, str(os.getpid())).touch()
    time.sleep(600)
