"""The `schedule` section, and the commands that run a market and look after its ledger."""

from clearwatt.hooks import Check, Command, FileCheck, Section, hookimpl
from clearwatt_daemon import hooks


@hookimpl
def clearwatt_hook_specs() -> list[object]:
    return [hooks._Hooks]


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_daemon._schedule.section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_daemon._schedule.outages import exceeded_limits

    return [Check("outages", "schedule", exceeded_limits)]


@hookimpl
def clearwatt_file_checks() -> list[FileCheck]:
    from clearwatt_daemon._intake.local_check import check_dropped_file

    return [FileCheck("dropped_file", "schedule", check_dropped_file)]


@hookimpl
def clearwatt_commands() -> list[Command]:
    from clearwatt_daemon._commands import (
        backup,
        correct,
        demo,
        explain,
        move,
        participants,
        release,
        replay,
        serve,
        statement,
        status,
    )

    commands = (demo.demo, serve.serve, status.status, explain.explain, replay.replay, correct.correct)
    more = (backup.backup, participants.participants, statement.statement, release.release, move.move)
    return [Command(function.__name__, function) for function in (*commands, *more)]
