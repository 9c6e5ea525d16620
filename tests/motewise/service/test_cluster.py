"""A server and two workers on Celery, with real Redis and PostgreSQL."""

import contextlib
import signal
from collections import Counter

import pytest
import requests
from sqlalchemy import select

from motewise import solve
from motewise.config import Config
from motewise.jobs.managers import ClusterManager
from motewise.lab import Lab
from motewise.records import Actor
from motewise.store.migrations import open_store
from motewise.store.schema import jobs, runs, workers
from tests.motewise.service.clock import Clock
from tests.motewise.service.support import (
    assert_solved_the_site,
    ended,
    free_port,
    redis,
    toy_server,
    toy_worker,
    until,
)
from tests.motewise.service.toy import REAL, field, gated, site


@pytest.mark.slow
def test_solves_and_sweeps_run_once_each_through_a_killed_worker_and_a_redis_outage(
    tmp_path, postgresql_url, toy_planner
):
    ledger, gate, clock = tmp_path / "ledger", tmp_path / "gate", Clock(tmp_path / "clock")
    with contextlib.ExitStack() as stack:
        port, first_redis = free_port(), stack.enter_context(contextlib.ExitStack())
        urls = {
            "database_url": postgresql_url,
            "broker_url": first_redis.enter_context(redis(tmp_path, port)),
        }
        expected = solve(REAL, site())
        store = open_store(Config(data_dir=tmp_path, **urls))
        stack.callback(store.close)
        lab = Lab(store, Actor())

        def table(query):
            with store.reading() as db:
                return db.execute(query).all()

        def tick():
            """A second passes with each heartbeat, so that a live worker never seems silent."""
            beats = set(table(select(workers)))
            until(lambda: set(table(select(workers))) != beats)
            clock.advance(1)

        def status(route):
            return requests.get(f"{server.url}/{route}").status_code

        def solved():
            return Counter(map(int, ledger.read_text().split()))

        server = stack.enter_context(
            toy_server(tmp_path / "server", silence_seconds=4, TOY_CLOCK=clock.path, **urls)
        )
        id = lab.create_deployment(field())
        run = lab.start_run(id, "toy", {"seed": 1000, "gated": True})
        assert "No worker" in lab.run(run).activity
        assert (status("healthz"), status("readyz")) == (200, 503)
        toys = {"TOY_REAL": 1, "TOY_GATE": gate, "TOY_LEDGER": ledger, "TOY_CLOCK": clock.path}
        pair = [toy_worker(tmp_path / name, **toys, **urls) for name in ("first", "second")]
        for worker in pair:
            stack.push(worker)
        doomed, survivor = (worker.__enter__() for worker in pair)

        # The broker delivers the job three times: while it runs, and after it has finished.
        [job] = until(lambda: table(select(jobs)))
        broker = ClusterManager(store.config)
        stack.callback(broker.close)
        broker.send(job.id, job.worker)
        gate.touch()
        assert ended(lab, run).status == "optimal"
        broker.send(job.id, job.worker)

        gate.unlink()
        sweep = lab.create_experiment("Sweep", gated(range(120, 200)), 200)
        until(lambda: len(table(select(jobs).where(jobs.c.experiment_id == sweep))) == 2)
        until(lambda: lab.experiment(sweep).done >= 20)
        stored = lab.experiment_rows(sweep)
        doomed.kill()
        gate.touch()
        until(lambda: tick() or len(table(select(workers))) == 1)
        until(lambda: lab.experiment(sweep).state == "finished")
        rows = lab.experiment_rows(sweep)
        assert sorted((row.number, row.objective) for row in rows) == [(n, 1 + n % 5) for n in range(200)]
        assert len(table(select(runs.c.id).where(runs.c.experiment_id == sweep))) == 200
        assert {solved()[row.number] for row in stored} == {solved()[1000]} == {1}

        # While Redis is away a real planner's run waits, and the readiness route and the log say why.
        assert status("readyz") == 200
        first_redis.close()
        real = lab.start_run(lab.create_deployment(site()), REAL, {}, 3600)
        until(lambda: "Redis" in lab.run(real).activity and lab.run(real).state == "queued")
        until(lambda: "Not ready: Redis does not answer" in server.output)
        assert (status("healthz"), status("readyz")) == (200, 503)
        stack.enter_context(redis(tmp_path, port))
        assert ended(lab, real).state == "finished"
        assert_solved_the_site(lab, real, expected)
        until(lambda: status("readyz") == 200)

        deaf = lab.start_run(id, "toy", {"method": "deaf"}, 3600)
        until(lambda: lab.run_result(deaf))
        lab.stop_run(deaf)
        assert (ended(lab, deaf, tick).stopped, lab.run_result(deaf).objective) == ("cancelled", 1)

        patient = lab.start_run(id, "toy", {"method": "patient"}, 200)
        until(lambda: lab.run_result(patient))
        survivor.process.send_signal(signal.SIGTERM)
        assert (ended(lab, patient).state, lab.run_result(patient).objective) == ("interrupted", 1)
        assert survivor.process.wait(60) == 0
        assert table(select(workers)) == []


def test_tls_checks_the_certificate_and_celerys_own_variables_do_not_redirect(tmp_path, monkeypatch):
    monkeypatch.setenv("CELERY_BROKER_URL", "memory://")
    manager = ClusterManager(Config(data_dir=tmp_path, broker_url="rediss://localhost:1/0"))
    assert manager.handle.conf.broker_url == "rediss://localhost:1/0?ssl_cert_reqs=required"
    manager.close()
