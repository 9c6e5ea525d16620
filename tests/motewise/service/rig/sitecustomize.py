"""With this folder on PYTHONPATH, a process and all that it starts know the toy planner and no other."""

import sys

if "resource_tracker" not in " ".join(sys.orig_argv):
    from tests.motewise.service import toy

    toy.install()
