"""Every route and callback of the real dashboard, called as a stranger, a link holder and another member."""

import logging
import multiprocessing
import re
import shutil
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import pytest
from sqlalchemy import select

from motewise.config import Config
from motewise.jobs.dispatcher import Dispatcher
from motewise.lab.access import Access
from motewise.store import accounts, backup, schema
from tests.motewise.service import probing
from tests.motewise.service.support import FIRST_STORE, PASSWORD, member

pytestmark = pytest.mark.slow

SECRET = "Confidential"
_REFUSAL = re.compile(r'{\s*"(refused|blocked)"')
OPEN_TO_ALL = {"/healthz", "/readyz", "/sign-in", "/_favicon.ico"}
# The stored runs have no radio.
NOTHING_TO_SERVE = {"/files/runs/<id>/signal"}


class Survey:
    """The app on a stored lab, in which nothing is solved, so that only requests can change it."""

    def __init__(self, folder):
        from app import create_app

        logging.disable()
        Dispatcher.start = Dispatcher.ticket_for = lambda *_: None
        shutil.copyfile(FIRST_STORE, folder / "motewise.sqlite3")
        self.app = create_app(Config(data_dir=folder, max_queued=10_000))
        self.store = self.app.server.extensions["motewise"].store
        self.sessions = {"member": accounts.add_account(self.store, "member1", PASSWORD).session_key}
        self.sessions["owner"] = accounts.authenticate(self.store, "owner", PASSWORD).session_key
        self._furnish(member(self.store, "owner"))
        self.pristine = folder / "pristine"
        backup.back_up(self.store, self.pristine)

    def _furnish(self, lab):
        [run], [experiment] = lab.runs(1, search="covers"), lab.experiments(1)
        result = lab.run_result(run.id)
        private = lab.run(
            lab.import_result(replace(result, deployment=replace(result.deployment, name=SECRET)))
        )
        lab.set_background(private.deployment_id, *lab.run_background_image(run.id), run.background.box)
        self.private = {"deployment": private.deployment_id, "run": private.id, "experiment": experiment.id}
        running = lab.create_experiment(SECRET, experiment.spec, experiment.total)
        self.active = self.private | {"run": lab.restart_run(private.id), "experiment": running}
        self.shared = {
            "deployment": run.deployment_id,
            "run": run.id,
            "experiment": lab.create_experiment("Shared", experiment.spec, experiment.total),
        }
        self.links = [lab.share(kind, self.shared[kind]) for kind in ("run", "experiment")]
        self.token = lab.share("run", private.id)

    def client(self, actor):
        client = self.app.server.test_client(use_cookies=True)
        with client.session_transaction() as session:
            session.update({"_user_id": self.sessions[actor]} if actor in self.sessions else {})
            session.update({"links": self.links} if actor == "link holder" else {})
        return client

    def probes(self):
        owner, found = self.client("owner"), []
        owner.get("/")
        for things in self.private, self.active, self.shared:
            pages = list(probing.page_probes(self.app, things))
            layouts = [probe.send(owner).json for probe in pages]
            found += [*pages, *probing.route_probes(self.app, things)]
            found += probing.callback_probes(self.app, things, layouts)
        # Deleting comes last, or the other probes would find nothing.
        last = ("delete", "/sign-out")
        return sorted(dict.fromkeys(found), key=lambda probe: [word in str(probe) for word in reversed(last)])

    def protected(self, actor):
        """All that is stored, less what a member has made."""
        names = ("accounts", "links", "deployments", "runs", "experiments")
        with self.store.reading() as db:
            rows = [row for name in names for row in db.execute(select(schema.metadata.tables[name]))]
            own = {row.id for row in rows if actor == "member" and getattr(row, "owner", "") == "member1"}
            for table in schema.attachments, schema.edit_receipts:
                rows += db.execute(select(table).where(table.c.deployment_id.not_in(own)))
        return [row for row in rows if getattr(row, "id", None) not in own]

    def call_all(self, actor, probes):
        """By fault, the endpoints that showed it."""
        backup.restore(self.store, self.pristine, overwrite=True)
        client, before, faults = self.client(actor), self.protected(actor), defaultdict(set)
        hidden = {*self.private.values(), *self.active.values(), self.shared["deployment"]}
        absent = {id: f"{n:012d}" for n, id in enumerate(sorted(hidden))}
        with self.store.engine.connect() as db:
            version = None
            for probe in probes:
                answer = probe.send(client)
                text = answer.data.decode(errors="replace")
                checks = {
                    "answered": answer.status_code < 300,
                    "accepted": actor == "owner" and answer.status_code < 400 and not _REFUSAL.match(text),
                    "showed a name": SECRET in text and SECRET not in str(probe),
                    "showed a share link": self.token in text and self.token not in str(probe),
                }
                # Whatever a private thing adds to an answer, one that does not exist would not.
                if actor == "link holder" and (decoy := probe.swapping(absent)) != probe:
                    other = decoy.send(client).data.decode(errors="replace")
                    checks["read"] = _steady(text, absent) != _steady(other, absent)
                if version != (version := db.exec_driver_sql("PRAGMA data_version").scalar()):
                    checks["changed"] = before != (before := self.protected(actor))
                for fault in filter(checks.get, checks):
                    faults[fault].add(probe.endpoint)
        return dict(faults)


def _steady(text, ids):
    """Without random keys and signatures. A callback that expects a list echoes an id with commas in it."""
    return probing.swap(re.sub(r"[\w.~-]{30,}|,", "", text), ids)


def survey(folder):
    lab = Survey(folder)
    probes, changers, changeable = lab.probes(), set(), Access._changeable

    def spy(self, db, table, id, **options):
        changers.add(table.name)
        return changeable(self, db, table, id, **options)

    Access._changeable = spy
    found = {actor: lab.call_all(actor, probes) for actor in ("owner", "member", "link holder", "stranger")}
    routes = {rule.rule for rule in lab.app.server.url_map.iter_rules()}
    found["refusing"] = {route for route in routes - found["owner"]["accepted"] if "<id>" in route}
    registered = routes | {name for name, spec in lab.app.callback_map.items() if "callback" in spec}
    return found | {"unprobed": registered - {probe.endpoint for probe in probes}, "tables": changers}


@pytest.fixture(scope="session")
def found(tmp_path_factory):
    """In a process of its own, since Dash builds one app a process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(survey, tmp_path_factory.mktemp("lab")).result()


def test_the_probes_reach_everything_and_do_read_and_change_when_the_owner_sends_them(found):
    assert found["unprobed"] == set()
    assert found["refusing"] <= NOTHING_TO_SERVE, "add a request that it accepts to probing.py"
    assert found["tables"] == {"deployments", "runs", "experiments"}
    assert len(found["owner"]["changed"]) >= 6
    assert len(found["owner"]["showed a name"]) >= 4
    assert found["owner"]["showed a share link"]


def test_a_stranger_gets_nothing(found):
    assert found["stranger"] == {"answered": OPEN_TO_ALL}


def test_a_link_holder_reads_nothing_else_and_changes_nothing(found):
    assert found["link holder"].keys() == {"answered"}, found["link holder"] | {"answered": ...}


def test_another_member_changes_nothing_of_the_owners_and_sees_no_share_link(found):
    assert found["member"].keys() == {"answered", "showed a name"}, found["member"] | {"answered": ...}
