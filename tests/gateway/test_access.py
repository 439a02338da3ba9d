import json
import re

import httpx

from tests.samples import json_ecg
from tests.serving import Api, tawara


def operations(api, job):
    for path, item in api.get("/openapi.json").json()["paths"].items():
        for method in item.keys() - {"parameters"}:
            if path.startswith("/v1"):
                yield method, path, path.format(ecg_id=job["ecg_id"], job_id=job["id"])


def test_no_route_opens_without_the_right_key(server):
    job = server.api.analyse(json_ecg())
    stranger, revoked = server.new_api("stranger"), server.new_api("default")
    assert revoked.get(job["result_url"]).status_code == 200
    tawara("keys", "revoke", revoked.headers["Authorization"].split()[1], "--data-dir", server.data_dir)

    routes = list(operations(server.api, job))
    assert len(routes) >= 12
    for method, template, path in routes:
        assert httpx.request(method, server.url + path, trust_env=False).json()["code"] == "missing_key"
        assert revoked.request(method, path).json()["code"] == "invalid_key"
        if "{" in template:
            assert stranger.request(method, path).status_code == 404
        elif method == "get":
            assert stranger.get(path).json()["items"] == []
    own = stranger.analyse(json_ecg())
    assert stranger.get(f"{own['result_url']}?job_id={job['id']}").status_code == 404
    assert server.api.get(f"/v1/jobs?ecg_id={job['ecg_id']}").json()["items"] == [job]


def test_organisations_do_not_share_idempotency_keys(server):
    jobs = [api.upload(json_ecg(), headers={"Idempotency-Key": "k"}) for api in (server.api, server.new_api("other"))]
    assert jobs[0]["id"] != jobs[1]["id"]


def test_keys_are_listed_but_never_stored(server):
    made = json.loads(tawara("keys", "create", "--name", "ward 3", "--json", data_dir=server.data_dir).stdout)
    assert Api(server.url, made["key"]).get("/v1/jobs").status_code == 200
    assert re.search(rf"{made['id']}.*active.*ward 3", tawara("keys", "list", data_dir=server.data_dir).stdout)
    assert not any(made["key"].encode() in path.read_bytes() for path in server.data_dir.glob("tawara.db*"))


def test_probes_and_the_explorer_need_no_key(server):
    with httpx.Client(base_url=server.url, trust_env=False, follow_redirects=True) as anyone:
        assert [anyone.get(path).json()["status"] for path in ("/healthz", "/readyz")] == ["ok", "ready"]
        assets = re.findall(r'(?:src|href)="([^"]+)"', anyone.get("/").text)
        assert [anyone.get(asset).status_code for asset in assets] == [200] * 4
        assert anyone.get("/nowhere").json()["code"] == "route_not_found"
    assert "GET" in server.api.put("/v1/jobs").headers["Allow"]


def test_every_reference_in_the_openapi_document_resolves(api):
    response = api.get("/openapi.json")
    references = set(re.findall(r'"#/components/(\w+)/(\w+)"', response.text))
    assert ("schemas", "Measurements") in references
    assert all(name in response.json()["components"][kind] for kind, name in references)
