"""Jobs on this machine's cores, or on a dask cluster."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from noisemap.errors import InputError

Tag = TypeVar("Tag")
_CONNECT_WITHIN = 30  # s
_LOOK_EVERY = 1.0  # s. On Windows a wait with no end would also be deaf to Ctrl-C


class Pool(NamedTuple):
    """Where jobs run."""

    executor: Executor
    threads: Callable[[], int]
    """How many jobs can run now. It raises an error if none ever will."""


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keep dask from logging a traceback for each message that a lost scheduler does not take."""
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed.client", "tornado.application"))}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from dask.distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a cluster needs dask. In the noisemap folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    lost = ConnectionError(
        f"the scheduler at {address} was lost. Start it again and repeat the command: `run` keeps its finished tiles."
    )

    def threads() -> int:
        try:
            if client.status == "running":
                return sum(client.nthreads().values())
        except (OSError, AttributeError):  # the latter if the client closes meanwhile
            pass
        raise lost

    with _unlogged(), client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_WITHIN)
        except TimeoutError:
            raise InputError(f"the scheduler has no workers. Start some with `dask worker {address}`.") from None
        try:
            yield Pool(client.get_executor(pure=False), threads)
        except CancelledError:
            raise lost from None
        except KilledWorker:
            raise InputError(
                "one tile ended several workers in turn. Give them more memory, or lower `size` under [tiles]."
            ) from None


@contextmanager
def open_pool(workers: int | None, scheduler: str | None = None) -> Iterator[Pool]:
    """Threads, since the loop releases the GIL, or the cluster at an address."""
    if workers is not None and workers < 1:
        raise InputError(
            f"workers = {workers} would compute nothing. Make it 1 or more, or leave it out for all cores."
        )
    if scheduler:
        with _cluster(scheduler) as pool:
            yield pool
        return
    count = workers or core_count()
    executor = ThreadPoolExecutor(count)
    try:
        yield Pool(executor, lambda: count)
    finally:
        executor.shutdown(cancel_futures=True)


def as_finished(pool: Pool, task: Callable[[Any], Any], jobs: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
    """Run a task on each (tag, job), and give (tag, result) as they end. Only a few jobs exist at a time."""
    running: dict[Future, Tag] = {}

    def next_done() -> Iterator[tuple[Tag, Any]]:
        while not (done := wait(running, _LOOK_EVERY, FIRST_COMPLETED).done):
            pool.threads()  # a lost scheduler can leave a job waiting for ever
        for future in sorted(done, key=Future.cancelled):
            yield running.pop(future), future.result()

    for tag, job in jobs:
        while len(running) > 2 * pool.threads():
            yield from next_done()
        running[pool.executor.submit(task, job)] = tag
    while running:
        yield from next_done()
