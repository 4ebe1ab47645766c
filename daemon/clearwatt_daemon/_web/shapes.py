"""The shapes of the API's answers, for its OpenAPI description."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel, Field

from clearwatt_daemon._ledger.records import Reason


class Error(BaseModel):
    error: str


class Receipt(BaseModel):
    format: Literal[1]
    status: Literal["accepted", "refused"]
    participant: str
    file: str
    sha256: str | None
    received: str = Field(description="When its last byte arrived.")
    table: str | None
    rows: int
    applies_from: str | None = Field(description="Deliveries from this moment on use the file.")
    reasons: list[Reason]
    warnings: list[Reason]
    entry: int = Field(description="Its number in the ledger.")
    hash: str


class Step(BaseModel, extra="allow"):
    unit: str
    period: str | None = Field(description="Null for a standing bid.")
    side: Literal["sell", "buy"]
    product: str
    mw: float | None
    price: float | None
    entry: int | None = Field(
        description="That of its file's receipt. Null for a bid in the market's own files."
    )


class Book(BaseModel):
    format: Literal[1]
    participant: str
    bids: list[Step] = Field(description="A block's rows also have `block`. A complex order's have no `mw`.")


class OwnResult(BaseModel, extra="allow"):
    format: Literal[1]
    status: Literal["optimal", "feasible", "failed"]
    participant: str
    gate: dict[str, Any]
    tables: dict[str, list[dict[str, Any]]] = Field(description="`prices`, and the participant's own rows.")
    notes: list[str] = Field(
        description="Of a failure, a correction, or bids that were set aside or left out."
    )


class StatementLine(BaseModel):
    day: str = Field(description="The local day of delivery.")
    kind: Literal["delivery", "adjustment"]
    party: str
    item: str
    mwh: float | None
    price: float | None = Field(description="The amount for each MWh.")
    amount: float = Field(description="Positive if it is paid to the participant.")


class Statement(BaseModel):
    format: Literal[1]
    participant: str
    month: str
    timezone: str
    closed: bool
    adjusted_in: list[str] = Field(description="The later months that hold changes to this one.")
    lines: list[StatementLine]
    total: float
