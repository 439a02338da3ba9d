"""Finds a patient's previous ECG."""

from typing import NamedTuple

import sqlalchemy as sa

from shared.comparing import why_not_comparable, with_comparison
from shared.results.analysis import Analysis
from shared.results.record import Record
from shared.storage.analyses import load_analysis
from shared.storage.ecgs import original_files
from shared.storage.schema import Time, ecgs

_MOST_TRIED = 10
_TAKEN_AT = sa.func.coalesce(ecgs.c.acquired_at, ecgs.c.created_at, type_=Time)


class Previous(NamedTuple):
    ecg_id: str
    job_id: str
    analysis: Analysis


def compared_with_previous(connection: sa.Connection, ecg_id: str, analysis: Analysis) -> Analysis:
    previous = previous_of(connection, ecg_id, analysis.record)
    return with_comparison(analysis, previous.analysis, previous.ecg_id) if previous else analysis


def previous_of(connection: sa.Connection, ecg_id: str, record: Record) -> Previous | None:
    """Return the latest readable ECG that the organisation took of this patient before."""
    if not record.patient_id:
        return None
    ecg = connection.execute(ecgs.select().where(ecgs.c.id == ecg_id)).one()
    taken_at = record.acquired_at or ecg.created_at
    earlier = (
        ecgs.select()
        .where(ecgs.c.organisation_id == ecg.organisation_id, ecgs.c.patient_id == record.patient_id)
        .where(ecgs.c.analysis_job_id.is_not(None), ecgs.c.id != ecg_id)
        .where(sa.tuple_(_TAKEN_AT, ecgs.c.id) < sa.tuple_(sa.literal(taken_at, Time), sa.literal(ecg_id)))
        .order_by(_TAKEN_AT.desc(), ecgs.c.id.desc())
        .limit(_MOST_TRIED)
    )
    for row in connection.execute(earlier).all():
        if row.acquired_at == taken_at and _contents(row) == _contents(ecg):  # the same recording, sent again
            continue
        try:
            previous = load_analysis(connection, row.analysis_job_id)
        except sa.exc.NoResultFound:  # deleted just now
            continue
        if not why_not_comparable(previous):
            return Previous(row.id, row.analysis_job_id, previous)
    return None


def _contents(ecg: sa.Row) -> set[str]:
    return {file.sha256 for file in original_files(ecg)}
