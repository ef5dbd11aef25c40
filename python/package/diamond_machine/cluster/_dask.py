"""Everything that touches Dask, which is imported only when it is needed."""

from __future__ import annotations

import logging
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
R = TypeVar("R")

LOCAL_SETTINGS = {
    # Dask's profiler would wake a hundred times a second, to see only one call into Rust.
    "distributed.worker.profile.enabled": False,
    # Dask has glibc give freed memory back at once, so every long term would fault it in again.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
}


@contextmanager
def connected(scheduler: str | Client | None, workers: int | None) -> Iterator[tuple[Client, int]]:
    """A client, and how many threads a task may use without crowding the others."""
    try:
        import dask.config
        import dask.system
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise ImportError("clusters need Dask: pip install 'diamond-machine[cluster]'") from error

    with ExitStack() as stack:
        threads = 1
        if scheduler is None:
            workers = workers or dask.system.CPU_COUNT
            threads = max(1, dask.system.CPU_COUNT // workers)
            stack.enter_context(dask.config.set(LOCAL_SETTINGS))
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Port 8787 is already in use")
                # Dask's defaults listen on every interface, and can probe an outside address.
                cluster = LocalCluster(
                    host="127.0.0.1",
                    processes=True,
                    dashboard_address=None,
                    n_workers=workers,
                    threads_per_worker=1,
                    silence_logs=logging.CRITICAL,
                    preload=[__name__],
                )
            scheduler = stack.enter_context(cluster).scheduler_address
        if isinstance(scheduler, Client):
            yield scheduler, threads
        else:
            yield stack.enter_context(Client(scheduler, set_as_default=False)), threads


def dask_setup(worker: object) -> None:
    """Runs in each local worker. It gets a terminal's Ctrl-C too, but the driver stops it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def each(client: Client, task: Callable[[T], R], items: Sequence[T]) -> Iterator[tuple[int, R]]:
    """Runs a task for each item, and gives its index and its result as soon as it has ended."""
    from distributed import KilledWorker, as_completed

    if not items:
        return
    futures = client.map(task, items, pure=False)
    places = {future.key: index for index, future in enumerate(futures)}
    try:
        for future, result in as_completed(futures, loop=client.loop, with_results=True):
            if future.cancelled():
                raise OSError("the scheduler was lost, or cancelled a task")
            yield places[future.key], result
            # Or else a worker's death would have its finished tasks run again.
            future.release()
    except KilledWorker as error:
        raise OSError(f"one task killed several workers in turn: {error}") from error
    finally:
        for future in futures:
            future.release()


def task_memory() -> int | None:
    """On a worker: half of its memory limit, shared out among the tasks that it runs at once."""
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    return limit // (2 * worker.state.nthreads) if limit else None
