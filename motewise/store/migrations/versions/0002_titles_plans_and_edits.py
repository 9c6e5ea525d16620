"""Runs get a title and may score a user's plan. Edits keep a receipt, and what undoing them needs."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("runs", sa.Column("title", sa.Text(), nullable=False, server_default=""))
    op.add_column("runs", sa.Column("bound_verified", sa.Boolean(), nullable=False, server_default=sa.true()))
    op.add_column("runs", sa.Column("plan", sa.LargeBinary()))
    # A run with a bound that no solver ever started came from a file.
    op.execute(
        "UPDATE runs SET bound_verified = (1 = 0) "
        "WHERE started IS NULL AND experiment_id IS NULL AND bound IS NOT NULL"
    )
    for table, key, content in ("edit_receipts", "token", "renamed"), ("attachments", "key", "body"):
        op.create_table(
            table,
            sa.Column("deployment_id", sa.Text(), primary_key=True),
            sa.Column(key, sa.Text(), primary_key=True),
            sa.Column("created", sa.Double(), nullable=False),
            sa.Column(content, sa.LargeBinary(), nullable=False),
        )
