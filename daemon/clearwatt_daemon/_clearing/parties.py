"""Who took part in a gate, and so who may see each row of its result."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field

from clearwatt import InputError
from clearwatt_daemon._clearing.accounts import FIXED_DEMAND, OPERATOR
from clearwatt_daemon._clearing.assembly import Job
from clearwatt_daemon._clearing.book import bidders
from clearwatt_daemon._clearing.rulebook import restored


@dataclass(frozen=True)
class Parties:
    owners: Mapping[str, str] = field(default_factory=dict)
    """The participant behind each unit that has one."""
    names: tuple[str, ...] = ()
    """Everyone who is told of the gate."""
    operator: str = OPERATOR

    def encoded(self) -> bytes:
        return json.dumps(asdict(self), sort_keys=True).encode()

    def account_of(self, party: str, *, is_unit: bool) -> str:
        """Whose statement a party's money is on. A contract's customer or a line's owner has its own."""
        if is_unit or party in (OPERATOR, FIXED_DEMAND):
            return self.owners.get(party, self.operator) if is_unit else self.operator
        return party


def parties_of(job: Job, claims: Mapping[str, str], others: Iterable[str] = ()) -> Parties:
    owners, operator = {**claims, **bidders(job.filings)}, OPERATOR
    try:
        rules = restored(job.snapshot)
    except InputError:
        pass  # The gate has failed for this, and those who bid must still be told.
    else:
        owners = {
            unit: owner for unit, owner in owners.items() if unit in rules.owners or not rules.has_units
        }
        owners |= {unit: owner for unit, owner in rules.owners.items() if owner}
        operator = rules.settings.operator
    senders = (filing.participant for filing in job.filings if filing.participant != operator)
    return Parties(owners, tuple(sorted({*owners.values(), *senders, *others})), operator)
