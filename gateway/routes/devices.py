"""The senders that the listeners accept."""

from flask import Response

from gateway import fields, submission, trail
from gateway.blueprint import Blueprint
from gateway.context import backend, organisation_id
from gateway.documents import DevicePage, as_json, newest_first
from gateway.uploads import body_fields
from shared.errors import Refusal
from shared.storage import devices
from shared.storage.schema import devices as table

blueprint = Blueprint("devices", __name__, url_prefix="/v1/devices", description=__doc__)

_SCHEMA = fields.DeviceFields()


@blueprint.post("")
@blueprint.needs("admin", audit_as=None)
@blueprint.answers(201, "Device", "The device")
@blueprint.query(fields.DeviceFields)
def add(query: dict) -> Response:
    """Register a device or a telephone line

    The fields may also come as a form or a JSON object.
    """
    given = submission.checked_fields(query, body_fields(), _SCHEMA)
    if "kind" not in given:
        raise Refusal("invalid_field", "kind: Give line, 8085, hl7 or dicom.")
    with backend().database.writing() as connection:
        device = devices.add_device(connection, organisation_id(), **given)
        trail.record(connection, "add_device", None, device_id=device.id)
    return as_json(device, 201)


@blueprint.get("")
@blueprint.needs("admin", audit_as=None)
@blueprint.answers(200, "DevicePage", "A page of devices")
@blueprint.query(fields.Paged)
def list_devices(query: dict) -> Response:
    """List the devices"""
    with backend().database.reading() as connection:
        page = newest_first(connection, devices.devices_of(organisation_id()), table.c.id, query, devices.as_device)
    return as_json(DevicePage(*page))


@blueprint.delete("/<device_id>")
@blueprint.needs("admin", audit_as=None)
@blueprint.answers(204, None, "The device is no longer accepted. Its ECGs are kept")
def remove(device_id: str) -> Response:
    """Remove a device"""
    with backend().database.writing() as connection:
        devices.remove_device(connection, organisation_id(), device_id)
        trail.record(connection, "remove_device", None, device_id=device_id)
    return Response(status=204)
