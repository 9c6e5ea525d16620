"""With this folder on PYTHONPATH, a process and all that it starts know the toy planner, and on request a real one."""

import os
import sys

if "resource_tracker" not in " ".join(sys.orig_argv):
    from tests.motewise.service import clock, toy

    toy.install(names=("toy", toy.REAL) if "TOY_REAL" in os.environ else ("toy",))
    toy.hold_real_solves()
    if "TOY_CLOCK" in os.environ:
        clock.Clock(os.environ["TOY_CLOCK"]).install()
