"""With this folder on PYTHONPATH, a process and all that it starts know the toy planner and no other."""

import os
import sys

if "resource_tracker" not in " ".join(sys.orig_argv):
    from tests.motewise.service import clock, toy

    toy.install()
    if "TOY_CLOCK" in os.environ:
        clock.Clock(os.environ["TOY_CLOCK"]).install()
