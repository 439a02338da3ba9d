"""Blobs in an S3 bucket, for workers that share no disk."""

import errno
import io
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import urlsplit

from shared.errors import Refusal
from shared.storage.blobs import check_folder, missing

PART_BYTES = 16 * 2**20
CONNECT_TIMEOUT_S = 3.0
READ_TIMEOUT_S = 15.0
_THREADS = 4
_FULL = ("XMinioStorageFull", "XMinioAdminBucketQuotaExceeded", "QuotaExceeded", "InsufficientStorage", "507")


class S3Store:
    """Credentials and the region come from the usual `AWS_*` variables. `scratch` holds the local copies."""

    def __init__(self, url: str, endpoint_url: str, scratch: Path) -> None:
        address = re.fullmatch(r"s3://([\w.-]{3,255})((?:/[\w.=-]+)*)/?", url, re.ASCII)
        if address is None:
            raise Refusal("invalid_setting", "TAWARA_S3_URL must have the form s3://BUCKET or s3://BUCKET/PREFIX.")
        if endpoint_url and not _is_endpoint(endpoint_url):
            raise Refusal("invalid_setting", "TAWARA_S3_ENDPOINT_URL must have the form https://HOST[:PORT].")
        self._bucket, self._root = address[1], f"{address[2]}/".lstrip("/")
        self._endpoint_url = endpoint_url
        self._scratch = scratch

    def put(self, key: str, data: bytes) -> None:
        with _plain_errors():
            self._client.put_object(Bucket=self._bucket, Key=self._root + key, Body=data)

    def put_file(self, key: str, path: Path) -> None:
        from boto3.s3.transfer import TransferConfig

        # One part at a time, which bounds the memory of many uploads at once.
        parts = TransferConfig(multipart_threshold=PART_BYTES, multipart_chunksize=PART_BYTES, use_threads=False)
        with path.open("rb") as file, _plain_errors():
            self._client.upload_fileobj(file, self._bucket, self._root + key, Config=parts)
        path.unlink()

    def open(self, key: str) -> BinaryIO:
        with _plain_errors():
            body = self._client.get_object(Bucket=self._bucket, Key=self._root + key)["Body"]
        return io.BufferedReader(_Download(body))

    @contextmanager
    def local_path(self, key: str) -> Iterator[Path]:
        # Within a stage this is the attempt's own folder, which goes with its lease.
        usual = Path(tempfile.gettempdir())
        folder = usual if usual.is_relative_to(self._scratch.absolute()) else self._scratch
        with tempfile.NamedTemporaryFile(dir=folder) as copy:
            with self.open(key) as source:
                shutil.copyfileobj(source, copy, 2**20)
            copy.flush()
            yield Path(copy.name)

    def keys(self, prefix: str) -> Iterator[str]:
        for item in self._listed("list_objects_v2", prefix, "Contents"):
            yield item["Key"].removeprefix(self._root)

    def erase(self, prefix: str) -> None:
        def delete(item: dict[str, Any]) -> None:  # singly, since stores disagree on the checksum of a bulk request
            self._client.delete_object(Bucket=self._bucket, Key=item["Key"], VersionId=item.get("VersionId") or "null")

        with _plain_errors():
            for item in list(self._listed("list_multipart_uploads", prefix, "Uploads")):
                with _plain_errors(harmless="NoSuchUpload"):
                    self._client.abort_multipart_upload(Bucket=self._bucket, Key=item["Key"], UploadId=item["UploadId"])
            versions = list(self._listed("list_object_versions", prefix, "Versions", "DeleteMarkers"))
            with ThreadPoolExecutor(_THREADS) as pool:
                list(pool.map(delete, versions))

    def check(self) -> None:
        check_folder(self._scratch)  # every upload passes through it
        probe = {"Bucket": self._bucket, "Key": f"{self._root}probes/{secrets.token_hex(8)}"}
        with _plain_errors():
            version = self._client.put_object(**probe, Body=b"").get("VersionId")
            self._client.delete_object(**probe, **({"VersionId": version} if version else {}))

    def _listed(self, operation: str, prefix: str, *fields: str) -> Iterator[dict[str, Any]]:
        folder = self._root + f"{prefix.strip('/')}/".lstrip("/")
        with _plain_errors():
            for page in self._client.get_paginator(operation).paginate(Bucket=self._bucket, Prefix=folder):
                for field in fields:
                    yield from page.get(field, ())

    @cached_property
    def _client(self) -> Any:
        import boto3
        from botocore.config import Config

        config = Config(
            connect_timeout=CONNECT_TIMEOUT_S,
            read_timeout=READ_TIMEOUT_S,
            retries={"mode": "standard", "total_max_attempts": 2},
            max_pool_connections=32,
            request_checksum_calculation="when_required",  # many stores other than Amazon's refuse trailing checksums
            response_checksum_validation="when_required",
        )
        return boto3.Session().client("s3", endpoint_url=self._endpoint_url or None, config=config)


class _Download(io.RawIOBase):
    def __init__(self, body: Any) -> None:
        self._body = body

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _plain_errors():
            data = self._body.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        with _plain_errors():
            return self._body.read()

    def close(self) -> None:
        self._body.close()
        super().close()


@contextmanager
def _plain_errors(harmless: str = "") -> Iterator[None]:
    """Raise what a folder would. A lost bucket or a refused key is no fault of the ECG, so it too is an outage."""
    from botocore.exceptions import BotoCoreError, ClientError
    from urllib3.exceptions import HTTPError

    try:
        yield
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code", "an error")
        if code == "NoSuchKey":
            raise missing() from None
        if code != harmless:
            raise OSError(errno.ENOSPC if code in _FULL else errno.EIO, f"The S3 store answered {code}") from error
    except (BotoCoreError, HTTPError) as error:
        raise OSError(errno.EIO, f"The S3 store cannot be used ({type(error).__name__})") from error


def _is_endpoint(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return bool(re.fullmatch(r"[a-z0-9.:-]+", parts.hostname or "")) and parts.port != 0 and "@" not in url
    except ValueError:
        return False
