"""The S3 and TLS overrides, together."""

import json
import ssl
import subprocess
import sys
from contextlib import suppress

import httpx
import pytest

from tests.containers.images import run
from tests.containers.stack import FULL
from tests.samples import json_ecg
from tests.serving import Api, until
from tests.stores import S3Server, free_port

pytestmark = [pytest.mark.slow, pytest.mark.containers]

AWS = {
    "AWS_ACCESS_KEY_ID": "test",
    "AWS_SECRET_ACCESS_KEY": "test",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}


class TlsApi(Api):
    def __init__(self, url, key, trust):
        headers = {"Authorization": f"Bearer {key}"}
        httpx.Client.__init__(self, base_url=url, headers=headers, verify=trust, timeout=120, trust_env=False)


@pytest.fixture(scope="module")
def s3(started):
    """Moto, on the address that this host has in the stack's own network."""
    network = json.loads(run("docker", "network", "inspect", f"{started.name}_edge"))[0]
    host, port = network["IPAM"]["Config"][0]["Gateway"], free_port()

    def answers():
        with suppress(httpx.TransportError):
            return httpx.get(f"http://{host}:{port}/moto-api/", trust_env=False)

    command = [sys.executable, "-m", "moto.server", f"-H{host}", f"-p{port}"]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (AWS | {"no_proxy": host}).items():
            patch.setenv(name, value)
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                until(answers)
                yield S3Server(f"http://{host}:{port}")
            finally:
                process.kill()


@pytest.fixture(scope="module")
def overridden(started, s3, tmp_path_factory):
    """Yield a client of the proxy, and the bucket."""
    folder, port, store = tmp_path_factory.mktemp("tls"), free_port(), s3.new_settings()
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=test"
    run("openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1", cwd=folder)
    run("chown", "-R", "101", folder)
    files = "docker-compose.yml:deploy/compose.s3.yml:deploy/compose.tls.yml"
    variables = {f"TAWARA_{name.upper()}": value for name, value in store.items()} | AWS
    variables |= {"COMPOSE_FILE": files, "TLS_DIR": folder, "TLS_HOST": "127.0.0.1", "TLS_PORT": port}
    started.configure(**variables)
    try:
        started.up()
        trust = ssl.create_default_context(cafile=folder / "cert.pem")
        yield TlsApi(f"https://127.0.0.1:{port}", started.key, trust), store["s3_url"]
    finally:
        started.compose("rm", "--stop", "--force", "proxy")
        started.configure(**dict.fromkeys(variables))


def test_an_upload_passes_the_proxy_and_lands_in_the_bucket(overridden, s3):
    api, bucket = overridden
    upload = json_ecg(heart_rate_bpm=60)
    job = api.analyse(upload)
    assert len(api.get(job["result_url"]).json()["beats"]["sample"]) == 10
    assert upload in [content for name, content in s3.contents(bucket) if job["ecg_id"] in name]


def test_the_proxy_streams_an_upload_larger_than_its_disk(overridden, s3):
    api, bucket = overridden
    chunks = [bytes([number]) * 2**20 for number in range(24)]
    job = api.upload(iter(chunks))
    assert b"".join(chunks) in [content for name, content in s3.contents(bucket) if job["ecg_id"] in name]


def test_the_proxy_hides_the_metrics_and_logs_no_query(overridden, started):
    api, _ = overridden
    assert started.api.get("/metrics").status_code == 200
    assert [api.get(path).status_code for path in ("/metrics", "/%6detrics", "/metrics?a")] == [404] * 3
    assert api.get("/v1/ecgs?patient_id=PATIENT-4711").status_code == 200
    logs = until(lambda: '"path":"/v1/ecgs"' in (text := started.compose("logs", "--no-color")) and text)
    assert "PATIENT-4711" not in logs


@pytest.mark.skipif(not FULL, reason="it takes 25 s; FAULTS=full runs it")
def test_the_proxy_lets_a_long_poll_run_its_course(overridden, started):
    api, _ = overridden
    with started.database() as database, database.transaction():
        database.execute("LOCK TABLE beat_blocks")  # so that the job cannot end
        response = api.get(f"/v1/jobs/{api.upload(json_ecg())['id']}?wait=25")
    assert (response.status_code, response.json()["finished_at"]) == (200, None)
    assert response.elapsed.total_seconds() > 24
