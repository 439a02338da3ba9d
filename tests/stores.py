"""A real PostgreSQL and an S3 server (moto) for tests, each a process of its own on a loopback port."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.serving import until

KINDS = ("embedded", pytest.param("deployed", marks=pytest.mark.slow))

# Keeps boto3, here and in child processes, away from any real account.
_AWS = {
    "AWS_ACCESS_KEY_ID": "testing",
    "AWS_SECRET_ACCESS_KEY": "testing",
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_CONFIG_FILE": os.devnull,
    "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@dataclass(frozen=True)
class PostgresServer:
    programs: Path
    url: str

    def run(self, program, *arguments):
        return subprocess.run([self.programs / program, *arguments], capture_output=True, check=True).stdout

    def new_settings(self):
        import psycopg

        name = f"test_{secrets.token_hex(6)}"
        with psycopg.connect(f"{self.url}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return {"database_url": f"{self.url}/{name}"}


@contextmanager
def running_postgres():
    programs, port, password = _postgres_programs(), free_port(), secrets.token_hex(8)
    with tempfile.TemporaryDirectory(prefix="postgres-") as folder:  # only root may enter root's pytest folder
        how = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(folder, nobody.pw_uid, nobody.pw_gid)
            how |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        Path(folder, "password").write_text(password)
        Path(folder, "password").chmod(0o644)
        flags = ["-Ddata", "-Utawara", "-Ascram-sha-256", "--pwfile=password", "-EUTF8", "--no-locale", "--no-sync"]
        subprocess.run([programs / "initdb", *flags], stdout=subprocess.DEVNULL, check=True, **how)
        command = [programs / "postgres", "-Ddata", "-h127.0.0.1", f"-p{port}", "-k", "", "-F"]
        ready = [programs / "pg_isready", "-q", "-h127.0.0.1", f"-p{port}"]
        with _running(command, lambda: subprocess.run(ready).returncode == 0, signal.SIGQUIT, **how):
            yield PostgresServer(programs, f"postgresql://tawara:{password}@127.0.0.1:{port}")


class S3Server:
    def __init__(self, url):
        import boto3

        self.url = url
        self.client = boto3.Session().client("s3", endpoint_url=url)

    def new_settings(self, *, versioned=True):
        """Make a bucket, which by default keeps old versions: the harder kind to erase from."""
        name = f"test-{secrets.token_hex(6)}"
        self.client.create_bucket(Bucket=name)
        if versioned:
            self.client.put_bucket_versioning(Bucket=name, VersioningConfiguration={"Status": "Enabled"})
        return {"s3_url": f"s3://{name}/site", "s3_endpoint_url": self.url}

    def contents(self, s3_url):
        """Return the name and bytes of every version, deletion marker and unfinished upload in the bucket."""
        bucket = {"Bucket": s3_url.split("/")[2]}
        listed, uploads = self.client.list_object_versions(**bucket), self.client.list_multipart_uploads(**bucket)
        assert not listed["IsTruncated"]
        return [
            (item["Key"], self.client.get_object(**bucket, Key=item["Key"], VersionId=item["VersionId"])["Body"].read())
            for item in listed.get("Versions", [])
        ] + [(item["Key"], b"") for item in listed.get("DeleteMarkers", []) + uploads.get("Uploads", [])]


@contextmanager
def running_s3():
    port = free_port()

    def listens():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("AWS_")]:
            patch.delenv(name)
        for name, value in _AWS.items():
            patch.setenv(name, value)
        patch.setenv("no_proxy", "127.0.0.1", prepend=",")
        with _running([sys.executable, "-m", "moto.server", "-H127.0.0.1", f"-p{port}"], listens, signal.SIGKILL):
            yield S3Server(f"http://127.0.0.1:{port}")


def _postgres_programs():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL's server is not installed (no initdb)")
    return Path(found).resolve().parent


@contextmanager
def _running(command, is_ready, stop_signal, **how):
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log, **how) as process:
        try:
            until(lambda: process.poll() is not None or is_ready())
            assert process.poll() is None, os.pread(log.fileno(), 4000, 0).decode()
            yield
        finally:
            process.send_signal(stop_signal)
