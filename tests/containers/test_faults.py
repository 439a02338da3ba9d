"""Each part is broken while ECGs flow. With FAULTS=full, over 500 of them, and the usual lease."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from shared.pipelines import PIPELINES, STAGES
from tests.containers.flow import Flow
from tests.containers.images import run
from tests.containers.stack import FULL, LEASE_S
from tests.samples import json_ecg, wfdb_record
from tests.serving import tawara, until

pytestmark = [pytest.mark.slow, pytest.mark.containers]

RECOVERY_S = 60
IN_THE_FLOW = (*PIPELINES["analysis"], *PIPELINES["export"])


def kill_workers(stages, stack):
    for stage in stages:
        with stack.frozen_in_a_job(stage):
            stack.kill(stage)


def kill_gateway(stack):
    stack.kill("gateway")


def empty_redis(stack):
    redis_cli = partial(run, "docker", "exec", stack.container("redis")["Id"], "redis-cli")
    with stack.frozen_in_a_job("detection"):
        until(lambda: redis_cli("keys", "detection.short*"))  # so that there are messages to lose
        assert redis_cli("flushall") == "OK"


def kill_sweeper(stack):
    stack.kill("sweeper")
    empty_redis(stack)  # which only a sweeper repairs


def stop_redis(stack):
    redis = stack.container("redis")["Id"]
    run("docker", "stop", redis)
    time.sleep(20 if FULL else 3)
    run("docker", "start", redis)


def restart_postgres(stack):
    run("docker", "restart", stack.container("postgres")["Id"])


def cut_off_a_worker(stack):
    ends = f"{stack.name}_backend", stack.container("detection")["Id"]
    with stack.frozen_in_a_job("detection") as token:
        run("docker", "network", "disconnect", *ends)
    try:
        time.sleep(LEASE_S)
        with stack.database() as database:
            until(lambda: not database.execute("SELECT 1 FROM jobs WHERE lease_token = %s", [token]).fetchone())
    finally:
        run("docker", "network", "connect", *ends)


FAULTS = {
    **{f"kill_{stage}": partial(kill_workers, [stage]) for stage in IN_THE_FLOW if FULL},
    **({} if FULL else {"kill_workers": partial(kill_workers, IN_THE_FLOW[::-1])}),
    **({"empty_redis": empty_redis} if FULL else {}),
    **{each.__name__: each for each in (kill_gateway, kill_sweeper, stop_redis, restart_postgres, cut_off_a_worker)},
}
COUNT = 500 // len(FAULTS) + 1 if FULL else 12


@pytest.fixture(scope="module")
def samples():
    return [json_ecg(heart_rate_bpm=rate) for rate in range(45, 125, 10)]


@pytest.fixture(scope="module")
def undisturbed(started, samples):
    results = {outcome.sample: outcome.results for outcome in Flow(started.api, samples, len(samples)).finish()}
    assert len({export for _, export in results.values()}) == len(samples)
    return results


@pytest.mark.parametrize("fault", FAULTS)
def test_every_accepted_upload_gets_its_one_result(stack, samples, undisturbed, fault):
    with stack.database() as database:
        (began,) = database.execute("SELECT now()").fetchone()
    flow = Flow(stack.api, samples, COUNT)
    try:
        time.sleep(1 if FULL else 0.5)
        FAULTS[fault](stack)
        ended = time.monotonic()
    finally:
        outcomes = flow.finish()
    recovery_s = time.monotonic() - ended
    print(f"{fault}: {len(outcomes)} ECGs, all analysed and exported {recovery_s:.0f} s after the fault's end")
    assert [each.job_id for each in outcomes if each.results != undisturbed[each.sample]] == []
    with stack.database() as database:
        query = "SELECT j.id::text FROM jobs j JOIN analyses a ON a.job_id = j.id WHERE j.kind = 'analysis'"
        stored = [name for (name,) in database.execute(f"{query} AND j.created_at > %s", [began])]
        (ecg_count,) = database.execute("SELECT count(*) FROM ecgs WHERE created_at > %s", [began]).fetchone()
    assert (sorted(stored), ecg_count) == (sorted(each.job_id for each in outcomes), len(outcomes))
    assert recovery_s < RECOVERY_S
    until(stack.is_ready)


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage not in IN_THE_FLOW])
def test_the_other_stages_finish_the_job_of_a_killed_worker(stack, stage, tmp_path):
    api, audio, killed = stack.api, tmp_path / "call.wav", threading.Event()
    if stage == "bridge":
        tawara("bridge", "modulate", wfdb_record(tmp_path, duration_s=120)[0], "-o", audio)
    ask = {
        "bridge": lambda: api.post("/v1/bridge/telephone", content=audio.read_bytes()),
        "compression": lambda: api.post(f"/v1/ecgs/{api.analyse(json_ecg())['ecg_id']}/compressions"),
        "simulation": lambda: api.post("/v1/simulations/circulation", json={}),
    }[stage]

    def keep_asking():
        jobs = []
        while not killed.is_set():
            jobs.append(api.finish(ask().raise_for_status().json(), seconds=120))
        return jobs

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(keep_asking)
        try:
            kill_workers([stage], stack)
        finally:
            killed.set()
        jobs = asking.result()
    assert {job["status"] for job in jobs} == {"succeeded"}, jobs
    assert api.get(jobs[-1]["result_url"]).status_code == 200
