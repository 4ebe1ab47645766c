"""Clears one gate, with the fall-back, and gives all that the ledger keeps of it."""

from __future__ import annotations

import json
import time
import traceback
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from clearwatt import InputError, Result, SolverError, VerificationError
from clearwatt.api import Inputs, State
from clearwatt_daemon._clearing.accounts import Accounts, accounts_of
from clearwatt_daemon._clearing.alarms import alarms_of
from clearwatt_daemon._clearing.assembly import Job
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
    alarms: Mapping[str, float] = field(default_factory=dict)
    allows_surplus: bool = False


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
        rules = restored(job.snapshot)
    except InputError:
        return cleared(first)
    if rules.settings.fallback == "fail":
        return cleared(first)
    why = f"the gate failed ({first.cause}): {' '.join(first.result.notes)}"
    jobs = [job, replace(job, allows_surplus=True)] if rules.surplus_price is not None else [job]
    if found := _first_to_clear(jobs[1:], (), why):
        return found
    until = started + rules.settings.fallback_seconds
    culprits = find_culprits(job.filings, lambda units: any(_clears(one, units) for one in jobs), until)
    return (_first_to_clear(jobs, culprits, why) if culprits else None) or cleared(first)


def _first_to_clear(jobs: list[Job], culprits: tuple[str, ...], why: str) -> Cleared | None:
    for job in jobs:
        if not (found := attempt(job, culprits)).cause:
            notes = [f"A surplus was allowed. Without it {why}"] * job.allows_surplus
            notes += [f"The bids of {', '.join(culprits)} were set aside. With them {why}"] * bool(culprits)
            return replace(cleared(found, culprits, *notes), allows_surplus=job.allows_surplus)
    return None


def _clears(job: Job, set_aside: Collection[str]) -> bool:
    cause = attempt(job, set_aside).cause
    if cause in ("no_solution", "fault"):
        raise UndecidedError
    return cause is None


def attempt(job: Job, set_aside: Collection[str] = ()) -> Attempt:
    """One run of the gate's market. Whatever goes wrong becomes a cause."""
    try:
        assembly = job.assembled(restored(job.snapshot), set_aside)
        result = assembly.market.run().adding(notes=assembly.left_out)
        if result.status == "optimal" or result.status == "feasible":
            return Attempt(result, assembly.market.state_after(result), None, assembly.market.inputs())
        return Attempt(result, job.idle_state, result.status)
    except InputError as error:
        return failure(job, "bad_input", *(mistake.brief() for mistake in error.mistakes[:20]))
    except (SolverError, VerificationError) as error:
        return failure(job, "fault", str(error))
    except Exception:
        return failure(job, "fault", traceback.format_exc())


def failure(job: Job, cause: Cause, *notes: str) -> Attempt:
    return Attempt(Result("no_solution", notes=notes), job.idle_state, cause)


def cleared(attempt: Attempt, set_aside: tuple[str, ...] = (), *notes: str) -> Cleared:
    result = attempt.result.adding(notes=notes)
    files = result.to_files()
    if attempt.cause:
        files["result.json"] = f"{json.dumps({**result.to_dict(), 'status': 'failed'})}\n".encode()
        return Cleared("failed", files, attempt.state, attempt.cause)
    assert attempt.inputs
    summary, accounts = summarize(result), accounts_of(attempt.inputs, result)
    view = public_view(result, summary)
    alarms = alarms_of(result, set_aside)
    return Cleared(
        result.status, files, attempt.state, None, set_aside, summary, view, accounts, alarms=alarms
    )
