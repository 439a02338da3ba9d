import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from tests.samples import json_ecg
from tests.serving import Server, until

pytestmark = pytest.mark.xdist_group("callbacks")


@contextmanager
def receiver():
    """Answers each path with the statuses queued for it, and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.received.append((self.path, body, dict(self.headers)))
            self.send_response((server.statuses.get(self.path) or [204]).pop(0))
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def log_message(self, *_):
            pass

    class Counting(ThreadingHTTPServer):
        def verify_request(self, *_):
            self.connections += 1
            return True

    with Counting(("127.0.0.1", 0), Handler) as server:
        server.received, server.statuses, server.connections = [], {}, 0
        server.host = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def hook():
    with receiver() as running:
        yield running


@pytest.fixture(scope="module")
def calling(hook, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("calling"), callback_hosts=hook.host) as running:
        yield running.api


def callback_of(api, job):
    return api.get(f"/v1/jobs/{job['id']}/callback").json()


def settled(api, job):
    return until(lambda: (found := callback_of(api, job))["status"] != "waiting" and found)


def test_a_receiver_that_fails_three_times_gets_a_verifiable_event(calling, hook):
    hook.statuses["/flaky"] = [500, 307, 404]
    job = calling.upload(json_ecg(), patient_id="PATIENT-9", callback_url=f"http://{hook.host}/flaky")
    found = settled(calling, job)
    assert (found["status"], found["next_attempt_at"]) == ("delivered", None)
    assert [attempt["status_code"] for attempt in found["attempts"]] == [500, 307, 404, 204]
    assert "/elsewhere" not in [path for path, *_ in hook.received]
    sent = [each for each in hook.received if each[0] == "/flaky"]
    assert len({(body, headers["webhook-id"]) for _, body, headers in sent}) == 1
    _, body, headers = sent[-1]
    verifier = Webhook(calling.get("/v1/callback-secret").json()["secret"])
    event = verifier.verify(body, headers)
    assert event["type"] == "job.succeeded"
    assert event["data"] == {"job_id": job["id"], "ecg_id": job["ecg_id"], "result_url": job["result_url"]}
    with pytest.raises(WebhookVerificationError):
        verifier.verify(body.replace(b"succeeded", b"failed"), headers)


def test_a_failure_is_told_under_both_secrets_and_gone_ends_the_tries(calling, hook):
    secrets = [calling.request(method, "/v1/callback-secret").json()["secret"] for method in ("GET", "POST")]
    hook.statuses["/gone"] = [410]
    found = settled(calling, calling.upload(b"This is no ECG.", callback_url=f"http://{hook.host}/gone"))
    assert (found["status"], len(found["attempts"]), len(set(secrets))) == ("failed", 1, 2)
    ((_, body, headers),) = (each for each in hook.received if each[0] == "/gone")
    assert [Webhook(secret).verify(body, headers)["type"] for secret in secrets] == ["job.failed"] * 2


def test_an_address_off_the_list_is_refused_with_no_connection(calling, hook):
    stored = calling.get("/v1/ecgs").json()["items"]
    with receiver() as other:
        codes = {
            f"http://{other.host}/": "callback_not_allowed",
            f"http://{other.host}/#@{hook.host}": "callback_not_allowed",
            f"http://{hook.host}@{other.host}/": "invalid_field",
            f"ftp://{hook.host}/": "invalid_field",
            "nonsense": "invalid_field",
        }
        for url, code in codes.items():
            answer = calling.post("/v1/ecgs", content=json_ecg(duration_s=1), params={"callback_url": url})
            assert (answer.status_code, answer.json()["code"]) == (422, code), url
    assert (other.connections, calling.get("/v1/ecgs").json()["items"]) == (0, stored)


@pytest.mark.slow
def test_a_callback_outlives_a_restart(hook, tmp_path):
    hook.statuses["/restart"] = [503] * 50
    with Server(tmp_path, callback_hosts=hook.host) as server:
        job = server.api.upload(json_ecg(), callback_url=f"http://{hook.host}/restart")
        until(lambda: callback_of(server.api, job)["attempts"])
    hook.statuses["/restart"] = []
    with Server(tmp_path, callback_hosts=hook.host) as server:
        attempts = until(lambda: (found := callback_of(server.api, job))["status"] == "delivered" and found, 90)[
            "attempts"
        ]
    assert (attempts[0]["status_code"], attempts[-1]["status_code"]) == (503, 204)
