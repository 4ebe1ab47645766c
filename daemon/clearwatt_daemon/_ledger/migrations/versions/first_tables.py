"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "entries",
        sa.Column("number", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("at", "kind", "subject")),
        sa.Column("matters_until", sa.Text),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("record", "attachments", "hash")),
    )
    op.create_index("each_subject_once", "entries", ["kind", "subject"], unique=True)
    op.create_index("by_matters_until", "entries", ["matters_until"])
    op.create_table(
        "blobs",
        sa.Column("sha256", sa.Text, primary_key=True),
        sa.Column("compressed", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "bookmarks",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("number", sa.Integer, nullable=False),
    )
    for table in ("entries", "blobs"):
        for change in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER no_{change}_of_{table} BEFORE {change} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
            )
