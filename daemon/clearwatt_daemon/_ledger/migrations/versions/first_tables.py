"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    is_file = op.get_bind().dialect.name == "sqlite"
    in_byte_order = sa.Text(collation=None if is_file else "C")
    op.create_table(
        "entries",
        sa.Column("number", sa.Integer, primary_key=True),
        *(sa.Column(name, in_byte_order, nullable=False) for name in ("at", "kind", "subject")),
        sa.Column("matters_until", in_byte_order),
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
    if is_file:
        changes, refusal = ["update", "delete"], "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
    else:
        changes, refusal = ["update", "delete", "truncate"], "EXECUTE FUNCTION refuse_change()"
        op.execute(
            "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            "RAISE integrity_constraint_violation USING MESSAGE = 'the ledger is append-only'; END $$"
        )
    for table in ("entries", "blobs"):
        for change in changes:
            op.execute(f"CREATE TRIGGER no_{change}_of_{table} BEFORE {change} ON {table} {refusal}")
