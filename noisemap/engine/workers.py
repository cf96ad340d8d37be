"""Jobs on this machine's cores, or on a dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from noisemap.errors import InputError

Tag = TypeVar("Tag")
_CONNECT_WITHIN = 30  # s


class Pool(NamedTuple):
    """Where jobs run."""

    executor: Executor
    threads: Callable[[], int]


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        from dask.distributed import Client
    except ImportError:
        raise InputError('a cluster needs dask. In the noisemap folder, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_WITHIN, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no dask scheduler answers at {address} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_WITHIN)
        except TimeoutError:
            raise InputError(f"the scheduler has no workers. Start some with `dask worker {address}`.") from None
        yield Pool(client.get_executor(pure=False), lambda: sum(client.nthreads().values()))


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
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future.result()

    for tag, job in jobs:
        running[pool.executor.submit(task, job)] = tag
        while len(running) > 2 * pool.threads():
            yield from next_done()
    while running:
        yield from next_done()
