"""The listeners' registered senders, and the frames of bedside devices."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "devices",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("organisation_id", sa.String(32), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("identity", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("network", sa.Text()),
        sa.Column("profile", sa.Text()),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("removed_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["organisation_id"], ["organisations.id"], name="fk_devices_organisation_id"),
        sa.PrimaryKeyConstraint("id", name="pk_devices"),
    )
    op.create_index("ix_devices_identity", "devices", ["identity"])
    op.create_table(
        "device_frames",
        sa.Column("device_id", sa.String(32), nullable=False),
        sa.Column("sequence", sa.BigInteger(), nullable=False),
        sa.Column("fingerprint", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Integer(), nullable=False),
        sa.Column("data", sa.LargeBinary()),
        sa.Column("waiting_since", sa.DateTime()),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="fk_device_frames_device_id"),
        sa.PrimaryKeyConstraint("device_id", "sequence", name="pk_device_frames"),
    )
    op.create_index("ix_device_frames_waiting_since", "device_frames", ["waiting_since"])
