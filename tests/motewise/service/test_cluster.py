"""A server and two workers on Celery, with real Redis and PostgreSQL."""

import contextlib
import signal
from collections import Counter

from sqlalchemy import select

from motewise.config import Config
from motewise.jobs.managers import ClusterManager
from motewise.lab import Lab
from motewise.records import Actor
from motewise.store.migrations import open_store
from motewise.store.schema import jobs, runs, workers
from tests.motewise.service.support import ended, redis, toy_server, toy_worker, until
from tests.motewise.service.toy import field


def test_solves_and_sweeps_run_once_each_through_a_killed_worker(tmp_path, postgresql_url, toy_planner):
    ledger = tmp_path / "ledger"
    with contextlib.ExitStack() as stack:
        urls = {"database_url": postgresql_url, "broker_url": stack.enter_context(redis(tmp_path))}
        store = open_store(Config(data_dir=tmp_path, **urls))
        stack.callback(store.close)
        lab = Lab(store, Actor())

        def table(query):
            with store.reading() as db:
                return db.execute(query).all()

        def solved():
            return Counter(map(int, ledger.read_text().split()))

        stack.enter_context(toy_server(tmp_path / "server", silence_seconds=6, **urls))
        id = lab.create_deployment(field())
        run = lab.start_run(id, "toy", {"seed": 1000, "pause": 1})
        assert "No worker" in lab.run(run).activity
        pair = [toy_worker(tmp_path / name, TOY_LEDGER=ledger, **urls) for name in ("first", "second")]
        for worker in pair:
            stack.push(worker)
        doomed, survivor = (worker.__enter__() for worker in pair)

        # The broker delivers the job three times: while it runs, and after it has finished.
        [job] = until(lambda: table(select(jobs)))
        broker = ClusterManager(store.config)
        stack.callback(broker.close)
        broker.send(job.id, job.worker)
        assert ended(lab, run).status == "optimal"
        broker.send(job.id, job.worker)

        sweep = lab.create_experiment("Sweep", {"all": {"pause": 0.05}}, 200)
        until(lambda: len(table(select(jobs).where(jobs.c.experiment_id == sweep))) == 2)
        until(lambda: lab.experiment(sweep).done >= 20)
        stored = lab.experiment_rows(sweep)
        doomed.kill()
        until(lambda: lab.experiment(sweep).state == "finished" and len(table(select(workers))) == 1)
        rows = lab.experiment_rows(sweep)
        assert sorted((row.number, row.objective) for row in rows) == [(n, 1 + n % 5) for n in range(200)]
        assert len(table(select(runs.c.id).where(runs.c.experiment_id == sweep))) == 200
        assert {solved()[row.number] for row in stored} == {solved()[1000]} == {1}

        deaf = lab.start_run(id, "toy", {"method": "deaf"}, 200)
        until(lambda: lab.run_result(deaf))
        lab.stop_run(deaf)
        assert (ended(lab, deaf).stopped, lab.run_result(deaf).objective) == ("cancelled", 1)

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
