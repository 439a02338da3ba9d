"""Clients of a gateway in this process, each with a key of its own."""

from shared.storage.keys import create_key
from tests.shared.jobs.acting import client_of


def holder_of(backend, name="test", **rights):
    with backend.database.writing() as connection:
        key_id, secret = create_key(connection, organisation="default", name=name, **rights)
    client = client_of(backend, secret)
    client.key_id, client.secret = key_id, secret
    return client


def send(client, content=b"bytes", **fields):
    answer = client.post("/v1/ecgs", data=content, query_string=fields)
    assert answer.status_code == 202, answer.text
    return answer.json


def refusal(answer):
    return answer.status_code, answer.json["code"]
