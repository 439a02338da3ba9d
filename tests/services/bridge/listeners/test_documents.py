"""What a sender is told when its ECG cannot be made durable."""

import pytest

from services.bridge.listeners import dicom, mllp, tcp
from services.bridge.listeners.intake import Intake, Limits
from services.reporting import write_recording
from shared.storage.devices import add_device
from shared.storage.keys import ensure_organisation
from shared.storage.schema import jobs
from tests.e2e.test_hospital_intake import LOOPBACK, oru, send, storescu, verdicts
from tests.services.reporting.messages.studies import resting


@pytest.fixture
def intake(new_backend):
    backend = new_backend("embedded", queue_quota=1)
    with backend.database.writing() as connection:
        for kind in ("hl7", "dicom"):
            add_device(connection, ensure_organisation(connection, "ward"), kind=kind, identity="CART")
    return Intake(backend, Limits())


@pytest.fixture
def ports(intake):
    servers = tcp.Server(LOOPBACK, 0, intake, mllp.converse), dicom.Server(LOOPBACK, 0, intake)
    yield [server.server_address[1] for server in servers]
    intake.stopping.set()
    for server in servers:
        server.shutdown()


def job_count(intake):
    with intake.backend.database.reading() as connection:
        return len(connection.execute(jobs.select()).all())


def test_nothing_is_acknowledged_until_it_is_stored(intake, ports, tmp_path, monkeypatch):
    def full(*_):
        raise OSError("No space left on device")

    write_recording(resting().recording, path := tmp_path / "ecg.dcm")
    with monkeypatch.context() as broken:
        broken.setattr(type(intake.backend.blobs), "put_file", full)
        answers = send(ports[0], oru("CART"), oru("CART", accept="AL"))
        assert verdicts(answers) == [("AR", "unavailable"), ("CE", "unavailable")]
        assert (storescu(ports[1], "CART", path)[0], job_count(intake)) == (["0xa700"], 0)
    assert (verdicts(send(ports[0], oru("CART"))), job_count(intake)) == ([("AA", "")], 1)
    assert (storescu(ports[1], "CART", path)[0], job_count(intake)) == (["0x0000"], 2)


def test_a_full_queue_puts_off_a_new_ecg_but_not_a_resend(ports):
    answers = send(ports[0], oru("CART"), oru("CART").replace("P-17", "P-18"), oru("CART"))
    assert verdicts(answers) == [("AA", ""), ("AR", "queue_quota_exceeded"), ("AA", "")]
