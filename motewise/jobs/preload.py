"""Imported by the fork server alone: loads all that a job needs, so that no job has to."""

import gc
import os
import signal
import threading
from multiprocessing import spawn


def _preload() -> None:
    gc.disable()
    from motewise.jobs.solver import load_ahead

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Each job would otherwise run the server's main script again.
    spawn._fixup_main_from_name = spawn._fixup_main_from_path = lambda *_: None  # type: ignore[attr-defined]
    # HiGHS ties its thread pool to the thread that first solves, and hangs in a fork of that thread.
    loader, server = threading.Thread(target=load_ahead), os.getppid()
    loader.start()
    while loader.is_alive():
        loader.join(0.5)
        if os.getppid() != server:
            os._exit(0)
    gc.freeze()
    gc.enable()


_preload()
