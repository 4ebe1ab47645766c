"""Clears one gate, with the fall-back, and gives all that the ledger keeps of it."""

from __future__ import annotations

import json
import time
import traceback
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from clearwatt import InputError, Result, SolverError, VerificationError
from clearwatt.api import Inputs, State
from clearwatt_daemon._clearing.accounts import Accounts, accounts_of
from clearwatt_daemon._clearing.assembly import Job, assemble
from clearwatt_daemon._clearing.culprits import UndecidedError, find_culprits
from clearwatt_daemon._clearing.rulebook import restored
from clearwatt_daemon._clearing.summary import public_view, summarize
from clearwatt_daemon._clearing.versions import installed_versions
from clearwatt_daemon._ledger.records import Cause, PeriodSummary


@dataclass(frozen=True)
class Cleared:
    status: str
    """The result's status, or `failed`."""
    files: Mapping[str, bytes]
    state: State
    """What the next gate starts from."""
    cause: Cause | None = None
    set_aside: tuple[str, ...] = ()
    summary: tuple[PeriodSummary, ...] = ()
    view: bytes = b"{}"
    """What the web page may show, as JSON."""
    accounts: Accounts = field(default_factory=Accounts)
    versions: Mapping[str, str] = field(default_factory=installed_versions)
    attempts: int = 1


@dataclass(frozen=True)
class Attempt:
    result: Result
    state: State
    cause: Cause | None
    inputs: Inputs | None = None


def clear(job: Job) -> Cleared:
    started, first = time.monotonic(), attempt(job)
    # A fault is ours. Leaving out the bid that shows it would only publish a wrong price.
    if first.cause in (None, "no_solution", "fault"):
        return cleared(first)
    try:
        settings = restored(job.snapshot).settings
    except InputError:
        return cleared(first)
    if settings.fallback == "fail":
        return cleared(first)
    culprits = find_culprits(
        job.filings, lambda units: _clears(job, units), started + settings.fallback_seconds
    )
    if not culprits or (second := attempt(job, culprits)).cause:
        return cleared(first)
    why = f"With them the gate failed ({first.cause}): {' '.join(first.result.notes)}"
    return cleared(second, culprits, f"The bids of {', '.join(culprits)} were set aside. {why}")


def _clears(job: Job, set_aside: Collection[str]) -> bool:
    cause = attempt(job, set_aside).cause
    if cause in ("no_solution", "fault"):
        raise UndecidedError
    return cause is None


def attempt(job: Job, set_aside: Collection[str] = ()) -> Attempt:
    """One run of the gate's market. Whatever goes wrong becomes a cause."""
    try:
        assembly = assemble(restored(job.snapshot), job.gate, job.filings, job.state, set_aside)
        result = assembly.market.run().adding(notes=assembly.left_out)
        if result.status == "optimal" or result.status == "feasible":
            return Attempt(result, assembly.market.state_after(result), None, assembly.market.inputs())
        return Attempt(result, job.state, result.status)
    except InputError as error:
        return failure(job, "bad_input", *(mistake.brief() for mistake in error.mistakes[:20]))
    except (SolverError, VerificationError) as error:
        return failure(job, "fault", str(error))
    except Exception:
        return failure(job, "fault", traceback.format_exc())


def failure(job: Job, cause: Cause, *notes: str) -> Attempt:
    return Attempt(Result("no_solution", notes=notes), job.state, cause)


def cleared(attempt: Attempt, set_aside: tuple[str, ...] = (), *notes: str) -> Cleared:
    result = attempt.result.adding(notes=notes)
    files = result.to_files()
    if attempt.cause:
        files["result.json"] = f"{json.dumps({**result.to_dict(), 'status': 'failed'})}\n".encode()
        return Cleared("failed", files, attempt.state, attempt.cause)
    assert attempt.inputs
    summary, accounts = summarize(result), accounts_of(attempt.inputs, result)
    view = public_view(result, summary)
    return Cleared(result.status, files, attempt.state, None, set_aside, summary, view, accounts)
