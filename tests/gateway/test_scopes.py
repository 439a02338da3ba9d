from datetime import timedelta

from shared.storage.keys import rotate_key
from tests.gateway.callers import holder_of, refusal, send
from tests.shared.jobs.acting import client_of

FORBIDDEN = (403, "insufficient_scope")


def test_a_submit_only_key_follows_its_own_jobs_and_reads_nothing(backend):
    cart, operator = holder_of(backend, scopes=["submit"]), client_of(backend)
    own, other = send(cart), send(operator)
    for method, path in (("GET", "jobs/{id}"), ("POST", "jobs/{id}/cancel"), ("POST", "ecgs/{ecg_id}/analyses")):
        assert cart.open(f"/v1/{path}".format(**own), method=method).status_code in (200, 202)
        assert refusal(cart.open(f"/v1/{path}".format(**other), method=method)) == FORBIDDEN
    for path in (own["result_url"], f"/v1/jobs/{own['id']}/result", f"/v1/ecgs/{own['ecg_id']}/original", "/v1/ecgs"):
        assert refusal(cart.get(path)) == FORBIDDEN
    assert operator.get("/v1/jobs", query_string={"ecg_id": other["ecg_id"]}).json["items"] == [other]


def test_only_admin_deletes_and_sees_the_trail(backend):
    usual, admin = holder_of(backend, scopes=["submit", "read", "confirm"]), holder_of(backend, scopes=["admin"])
    ecg = f"/v1/ecgs/{send(usual)['ecg_id']}"
    assert refusal(usual.delete(ecg)) == refusal(usual.get("/v1/audit")) == refusal(admin.get(ecg)) == FORBIDDEN
    assert (admin.delete(ecg).status_code, admin.get("/v1/audit").status_code) == (204, 200)


def test_a_route_that_declares_no_scope_is_closed(backend):
    client = client_of(backend)
    client.application.add_url_rule("/v1/forgotten", view_func=lambda: "open")
    assert refusal(client.get("/v1/forgotten")) == (403, "route_closed")


def test_a_rotated_key_keeps_its_jobs_and_its_own_quota(backend):
    old = holder_of(backend, scopes=["submit"], queue_quota=1)
    job = send(old)
    with backend.database.writing() as connection:
        _, secret = rotate_key(connection, old.secret, overlap=timedelta(hours=1))
    for client in (old, client_of(backend, secret)):
        assert client.get(f"/v1/jobs/{job['id']}").status_code == 200
        assert refusal(client.post("/v1/ecgs", data=b"bytes")) == (429, "queue_quota_exceeded")
    send(holder_of(backend, queue_quota=1))
