"""Compiles the planners' kernels ahead of need, one process a planner."""

import os
from collections.abc import Iterator, Sequence
from multiprocessing.connection import wait
from typing import Any

from motewise.jobs import processes
from optimization.core.errors import InputError
from optimization.core.phrases import count, listing


def uncompiled(context: Any) -> list[str]:
    """The planners that have kernels to compile, as a process of this `multiprocessing` context finds them."""
    answer, their_end = context.Pipe(duplex=False)
    process = context.Process(target=_survey, args=(their_end,), daemon=True)
    with answer:
        with their_end:
            process.start()
        names = answer.recv()
    process.join()
    if isinstance(names, str):
        raise InputError(names)
    return names


def compile_planners(
    names: Sequence[str], context: Any, cores: int, background: bool = False
) -> Iterator[str]:
    """Yields a line of progress at the start, and as each planner is done."""
    cores = min(cores, len(names))
    yield (
        f"Compiling {listing(names, 12)} on {count(cores, 'core')}. This is needed once"
        + (", and you can work meanwhile." if background else ".")
    )
    waiting = list(names)
    running: dict[Any, Any] = {}
    for done in range(1, len(names) + 1):
        while waiting and len(running) < cores:
            name = waiting.pop(0)
            process = context.Process(target=_compile, args=(name, background), name=name, daemon=True)
            process.start()
            running[process.sentinel] = process
        process = running.pop(wait(running)[0])
        process.join()
        if process.exitcode:
            raise InputError(f"Compiling {process.name} ended with status {process.exitcode}. Try again.")
        yield f"Compiled {process.name} ({done} of {len(names)})."


def _survey(pipe: Any) -> None:
    processes.follow_parent()
    from optimization.core.registry import planner_names
    from optimization.core.warming import load_compiled
    from optimization.kernels.cache import folder

    if folder() is None:
        pipe.send(
            "There is no folder to keep compiled kernels in. Name one that can be written in NUMBA_CACHE_DIR."
        )
    else:
        pipe.send([name for name in planner_names() if not load_compiled(name)])


def _compile(name: str, background: bool) -> None:
    processes.follow_parent()
    if background:
        processes.give_way(processes.family(os.getpid()), processes.COMPILING)
    from optimization.core.solving import warm_up

    warm_up(name)
