"""What a job says about the file that it made."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("products", sa.Column("details", sa.JSON(none_as_null=True), nullable=True))
