"""Readers' signed interpretations."""

from flask import Response

from gateway import fields, submission, trail
from gateway.blueprint import Blueprint, json_body
from gateway.context import backend, caller, organisation_id
from gateway.documents import ConfirmationPage, as_json, newest_first
from gateway.lookups import analysed
from gateway.uploads import body_fields
from shared.errors import Refusal
from shared.results.confirmation import Confirmation, ConfirmedStatement
from shared.results.interpretation import Interpretation, Statement
from shared.storage import analyses, confirmations, ecgs
from shared.storage.schema import confirmations as table
from shared.storage.schema import new_id, now

blueprint = Blueprint("confirmations", __name__, url_prefix="/v1/ecgs/<ecg_id>/confirmations", description=__doc__)

_SCHEMA = fields.ConfirmationFields()


@blueprint.post("")
@blueprint.needs("confirm", audit_as=None)
@blueprint.doc(requestBody=json_body(fields.ConfirmationFields))
@blueprint.answers(201, "Confirmation", "The signed interpretation")
def confirm(ecg_id: str) -> Response:
    """Sign an interpretation

    What is left out is taken from the machine's reading, which is kept as it is.
    """
    given = submission.checked_fields({}, body_fields(), _SCHEMA)
    with backend().database.writing() as connection:
        ecgs.hold_ecg(connection, organisation_id(), ecg_id)
        job_id = analysed(connection, ecg_id, {})
        if given.get("job_id", job_id) != job_id:
            raise Refusal("analysis_changed", "This is no longer the ECG's analysis. Read the current one, then sign.")
        machine = analyses.load_analysis(connection, job_id).interpretation or Interpretation("not_interpretable")
        signed = _signed(given, machine, ecg_id, job_id, confirmations.last_id(connection, ecg_id))
        confirmations.add_confirmation(connection, signed)
        trail.record(connection, "confirm", ecg_id, job_id=job_id, confirmation_id=signed.id, changed=signed.changed)
    return as_json(signed, 201)


@blueprint.get("")
@blueprint.needs("read", audit_as="read")
@blueprint.answers(200, "ConfirmationPage", "A page of confirmations")
@blueprint.query(fields.Paged)
def list_confirmations(query: dict, ecg_id: str) -> Response:
    """List what was signed"""
    with backend().database.reading() as connection:
        signed = confirmations.confirmations_of(ecgs.find_ecg(connection, organisation_id(), ecg_id).id)
        page = newest_first(connection, signed, table.c.id, query, confirmations.as_confirmation)
    return as_json(ConfirmationPage(*page))


def _offered(found: Statement) -> ConfirmedStatement:
    """Signing must not turn the machine's doubt into a finding, unless the reader strikes the doubt out."""
    is_possible = found.certainty == "possible"
    return ConfirmedStatement(found.text + " (possible)" * is_possible, found.code, found.snomed, is_possible)


def _signed(given: dict, machine: Interpretation, ecg_id: str, job_id: str, replaces: str | None) -> Confirmation:
    offered = [_offered(each) for each in machine.statements]
    affirmed = [ConfirmedStatement(each.text, each.code, each.snomed) for each in machine.statements]
    coded = {each.text: each for each in (*affirmed, *offered)}
    read = {"summary": machine.summary, "critical": machine.critical, "statements": [each.text for each in offered]}
    verdict = {name: given.get(name, value) for name, value in read.items()}
    if verdict["critical"] and verdict["summary"] == "normal":
        raise Refusal("invalid_field", "summary: A critical ECG is not normal. Give both summary and critical.")
    return Confirmation(
        id=new_id(),
        ecg_id=ecg_id,
        job_id=job_id,
        reader=given["reader"],
        holder=caller().holder,
        confirmed_at=now(),
        summary=verdict["summary"],
        critical=verdict["critical"],
        statements=tuple(coded.get(text, ConfirmedStatement(text)) for text in dict.fromkeys(verdict["statements"])),
        comment=given.get("comment"),
        changed=tuple(name for name in read if verdict[name] != read[name]),
        replaces=replaces,
    )
