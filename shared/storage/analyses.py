"""Each job's analysis document, and its beats as arrays beside it. docs/storage.md specifies both."""

import io
from dataclasses import replace

import msgspec
import numpy as np
import sqlalchemy as sa
import zstandard

from shared.beats import Beats
from shared.results.analysis import Analysis, Findings
from shared.storage.database import written_by_newer_release
from shared.storage.schema import analyses, beat_blocks

DOCUMENT_VERSION = 1
BEATS_VERSION = 1
BEATS_PER_BLOCK = 10_000


def save_analysis(connection: sa.Connection, job_id: str, analysis: Analysis) -> None:
    document = msgspec.json.encode(analysis).decode()
    connection.execute(analyses.delete().where(analyses.c.job_id == job_id))
    connection.execute(analyses.insert(), {"job_id": job_id, "format_version": DOCUMENT_VERSION, "document": document})


def load_analysis(connection: sa.Connection, job_id: str) -> Analysis:
    row = connection.execute(analyses.select().where(analyses.c.job_id == job_id)).one()
    if row.format_version > DOCUMENT_VERSION:
        raise written_by_newer_release("This analysis")
    return msgspec.json.decode(row.document, type=Analysis)


def save_beats(connection: sa.Connection, job_id: str, beats: Beats) -> None:
    connection.execute(beat_blocks.delete().where(beat_blocks.c.job_id == job_id))
    for start in range(0, len(beats), BEATS_PER_BLOCK):
        block = beats[start : start + BEATS_PER_BLOCK]
        row = {
            "job_id": job_id,
            "first_sample": int(block.sample[0]),
            "last_sample": int(block.sample[-1]),
            "format_version": BEATS_VERSION,
            "data": _encode(block),
        }
        connection.execute(beat_blocks.insert(), row)


def load_beats(
    connection: sa.Connection, job_id: str, start: int = 0, stop: int = 2**62, limit: int | None = None
) -> Beats:
    """Return the first `limit` beats from sample `start` up to `stop`."""
    query = (
        beat_blocks.select()
        .where(beat_blocks.c.job_id == job_id, beat_blocks.c.last_sample >= start, beat_blocks.c.first_sample < stop)
        .order_by(beat_blocks.c.first_sample)
        .limit(None if limit is None else limit // BEATS_PER_BLOCK + 2)
    )
    beats = Beats.joined([_decode(row.format_version, row.data) for row in connection.execute(query)])
    return beats[(beats.sample >= start) & (beats.sample < stop)][:limit]


def load_findings(connection: sa.Connection, job_id: str, *, max_beats: int | None = None) -> Findings:
    """Return the analysis, with its beats unless there are more than `max_beats`."""
    analysis = load_analysis(connection, job_id)
    if analysis.beat_count is None or (max_beats is not None and analysis.beat_count > max_beats):
        return Findings(analysis)
    return Findings(analysis, load_beats(connection, job_id))


def _encode(beats: Beats) -> bytes:
    columns = beats.columns()
    layout = [(name, column.dtype) for name, column in columns.items()]
    buffer = io.BytesIO()
    np.save(buffer, np.rec.fromarrays(list(columns.values()), dtype=layout))
    return zstandard.compress(buffer.getvalue(), 1)


def _decode(version: int, data: bytes) -> Beats:
    if version > BEATS_VERSION:
        raise written_by_newer_release("This list of beats")
    rows = np.load(io.BytesIO(zstandard.decompress(data)))
    # A column added since the block was written gets its blank value.
    return replace(Beats.at(rows["sample"]), **{name: rows[name] for name in rows.dtype.names})
