"""Reading what was found in an ECG, and its samples."""

import math

import numpy as np
import sqlalchemy as sa
from flask import Response

from gateway import fields
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import BeatPage, SignalPage, as_json
from shared.errors import Refusal
from shared.jobs import store
from shared.recording import Recording, Span
from shared.results.resources import UNFINISHED
from shared.storage import analyses, ecgs, signals

blueprint = Blueprint("results", __name__, url_prefix="/v1/ecgs/<ecg_id>", description=__doc__)

MAX_INLINE_BEATS = 10_000
MAX_PAGE_VALUES = 2_000_000


@blueprint.get("/analysis")
@blueprint.answers(200, "Analysis", "The analysis")
@blueprint.query(fields.OfJob)
def read_analysis(query: dict, ecg_id: str) -> Response:
    """Read the analysis"""
    with backend().database.reading() as connection:
        findings = analyses.load_findings(connection, _analysed(connection, ecg_id, query), max_beats=MAX_INLINE_BEATS)
    return as_json(findings.to_document())


@blueprint.get("/beats")
@blueprint.answers(200, "BeatPage", "The beats")
@blueprint.query(fields.BeatWindow)
def read_beats(query: dict, ecg_id: str) -> Response:
    """Read the beats of a time window"""
    limit = query["limit"]
    with backend().database.reading() as connection:
        job_id = _analysed(connection, ecg_id, query)
        record = analyses.load_analysis(connection, job_id).record
        beats = analyses.load_beats(connection, job_id, *_span(query, record.fs_hz, record.sample_count), limit + 1)
    cursor = str(beats.sample[limit]) if len(beats) > limit else None
    return as_json(BeatPage(record.fs_hz, beats[:limit].to_document(), cursor))


@blueprint.get("/signal")
@blueprint.answers(200, "SignalPage", "The samples, two million values at most on a page")
@blueprint.query(fields.SignalWindow)
def read_signal(query: dict, ecg_id: str) -> Response:
    """Read the samples of a time window

    They are there as soon as the file has been read, even if it could not be analysed.
    """
    with backend().database.reading() as connection:
        job = _chosen_job(connection, ecg_id, query, "signal_job_id")
        manifest = signals.load_manifest(connection, job.id)
    if manifest is None:
        raise _no_result(job)
    recording = signals.open_blocks(backend().blobs, ecg_id, manifest)
    leads = _chosen_leads(recording, query)
    start, end = _span(query, recording.fs_hz, recording.sample_count)
    stop = min(end, start + MAX_PAGE_VALUES // len(recording.leads))
    rows = dict(zip(recording.leads, recording.window_mv(start, stop, dtype=np.float64), strict=True))
    page = SignalPage(
        fs_hz=recording.fs_hz,
        unit="mV" if recording.metadata.calibrated else None,
        start_sample=start,
        start_s=start / recording.fs_hz,
        sample_count=stop - start,
        leads={lead: rows[lead].round(9).tolist() for lead in leads},  # NaN is written as null
        derived_leads=[lead for lead in leads if lead in recording.derived_leads],
        next_cursor=str(stop) if stop < end else None,
    )
    return as_json(page)


def _chosen_job(connection: sa.Connection, ecg_id: str, query: dict, current: str) -> sa.Row:
    ecg = ecgs.find_ecg(connection, organisation_id(), ecg_id)
    job_id = query.get("job_id") or getattr(ecg, current) or ecg.newest_job_id
    job = store.find_job(connection, organisation_id(), job_id)
    if job.ecg_id != ecg_id:
        raise Refusal("job_not_found", "That job belongs to another ECG. See GET /v1/jobs?ecg_id=.")
    return job


def _analysed(connection: sa.Connection, ecg_id: str, query: dict) -> str:
    job = _chosen_job(connection, ecg_id, query, "analysis_job_id")
    if job.status != "succeeded":
        raise _no_result(job)
    return job.id


def _no_result(job: sa.Row) -> Refusal:
    if job.status in UNFINISHED:
        return Refusal("result_not_ready", f"The job is still {job.status}. Poll /v1/jobs/{job.id} until it ends.")
    cause = f"failed: {job.error_message}" if job.status == "failed" else "was cancelled."
    return Refusal("no_result", f"The job {cause} To try again, POST /v1/ecgs/{job.ecg_id}/analyses.")


def _span(query: dict, fs_hz: float, sample_count: int) -> Span:
    """Return the samples whose times lie in the window, from the cursor on."""

    def first_at(time_s: float) -> int:
        return math.ceil(min(time_s * fs_hz - 1e-6, sample_count))

    end_s = query.get("end_s", math.inf)
    if end_s <= query["start_s"]:
        raise Refusal("invalid_field", "end_s: Must be after start_s.")
    stop = first_at(end_s)
    return min(max(first_at(query["start_s"]), query.get("cursor", 0)), stop), stop


def _chosen_leads(recording: Recording, query: dict) -> list[str]:
    known = {lead.lower(): lead for lead in recording.leads}
    try:
        return [known[name.lower()] for name in query["leads"]] if "leads" in query else list(recording.leads)
    except KeyError:
        raise Refusal("invalid_field", f"leads: This recording has only {', '.join(recording.leads)}.") from None
