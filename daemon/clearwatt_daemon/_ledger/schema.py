"""The ledger's tables as they are now. `migrations/` leads to them."""

from sqlalchemy import Column, Index, Integer, LargeBinary, MetaData, Table, Text

REVISION = "1"
FROM_BACKUP = "from backup"
"""A bookmark that is 1 until a daemon has put the restore on the record."""
METADATA = MetaData()

ENTRIES = Table(
    "entries",
    METADATA,
    Column("number", Integer, primary_key=True),
    Column("at", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("matters_until", Text),
    Column("record", Text, nullable=False),
    Column("attachments", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Index("each_subject_once", "kind", "subject", unique=True),
    Index("by_matters_until", "matters_until"),
)

BLOBS = Table(
    "blobs",
    METADATA,
    Column("sha256", Text, primary_key=True),
    Column("compressed", LargeBinary, nullable=False),
)

BOOKMARKS = Table(
    "bookmarks",
    METADATA,
    Column("name", Text, primary_key=True),
    Column("number", Integer, nullable=False),
)
