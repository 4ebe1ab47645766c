"""Backtests: a market cleared period by period, under variants of its rules."""

from clearwatt.hooks import Command, hookimpl


@hookimpl
def clearwatt_commands() -> list[Command]:
    from clearwatt_backtest._command import backtest

    return [Command("backtest", backtest)]
