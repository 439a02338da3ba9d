"""Readers' confirmations, callbacks, and the names by which a worklist is searched."""

import json
import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("ecgs", sa.Column("patient_name", sa.Text()))
    op.add_column("ecgs", sa.Column("search_text", sa.Text()))
    op.add_column("ecgs", sa.Column("confirmed_at", sa.DateTime()))
    op.create_table(
        "confirmations",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("ecg_id", sa.String(32), nullable=False),
        sa.Column("job_id", sa.String(32), nullable=False),
        sa.Column("format_version", sa.Integer(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["ecg_id"], ["ecgs.id"], name="fk_confirmations_ecg_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_confirmations"),
    )
    op.create_index("ix_confirmations_ecg_id_id", "confirmations", ["ecg_id", "id"])
    op.create_table(
        "callbacks",
        sa.Column("job_id", sa.String(32), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.Column("attempts", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["job_id"], ["jobs.id"], name="fk_callbacks_job_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("job_id", name="pk_callbacks"),
    )
    op.create_index("ix_callbacks_due_at", "callbacks", ["due_at"])
    op.create_table(
        "callback_secrets",
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("organisation_id", sa.String(32), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("expires_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["organisation_id"], ["organisations.id"], name="fk_callback_secrets_organisation_id"),
        sa.PrimaryKeyConstraint("id", name="pk_callback_secrets"),
    )
    _copy_names(op.get_bind())


def _copy_names(connection: sa.Connection) -> None:
    batch = sa.text(
        "SELECT e.id, e.patient_id, e.order_id, a.document FROM ecgs e"
        " LEFT JOIN analyses a ON a.job_id = e.signal_job_id WHERE e.id > :last ORDER BY e.id LIMIT 200"
    )
    update = sa.text("UPDATE ecgs SET patient_name = :name, search_text = :text WHERE id = :id")
    last = ""
    while rows := connection.execute(batch, {"last": last}).all():
        values = []
        for last, patient_id, order_id, document in rows:
            name = _name_in(document)
            letters = unicodedata.normalize("NFKD", " ".join(filter(None, (patient_id, name, order_id))).casefold())
            text = "".join(letter for letter in letters if not unicodedata.combining(letter))
            values.append({"id": last, "name": name, "text": text})
        connection.execute(update, values)


def _name_in(document: str | None) -> str | None:
    try:
        return json.loads(document or "")["record"]["patient_name"].replace("\0", "")
    except (ValueError, LookupError, AttributeError, TypeError):  # one damaged row must not stop an upgrade
        return None
