"""The background callback that every solve runs in.

A page hands the browser a ticket, which is the id of a job that has been given a slot, and the
browser calls back with it. The dispatcher presents the tickets that no browser does. State, progress
and results go through the store, so any browser can watch or stop a run, and none has to.
"""

from dash import Input, Output, callback

from motewise.jobs.supervisor import Host, supervise

TICKET, RECEIPT = "job-ticket", "job-receipt"
_hosts: list[Host] = []


def take_jobs(host: Host) -> None:
    """Make this process one that runs the callback."""
    _hosts[:] = [host]


def run_job(job_id: str) -> str:
    supervise(_hosts[0], job_id)
    return job_id


callback(Output(RECEIPT, "data"), Input(TICKET, "data"), background=True, prevent_initial_call=True)(run_job)
