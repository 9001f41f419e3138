"""Run many tasks in this process, on local threads or processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from typing import Self, TypeVar

import psutil

from hydrovalue.errors import InputError, RunError
from hydrovalue.runtime.cluster import Cluster

T = TypeVar("T")
R = TypeVar("R")

TASKS_AHEAD_PER_JOB = 4


class Workers:
    """Workers for a `with` block. `jobs` defaults to the cores this process may use, unless on a cluster."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs must be at least 1, not {jobs}")
        self._jobs, self._resources = jobs, ExitStack()
        self._local_jobs = jobs
        self._cluster = None if scheduler is None else Cluster(scheduler)

    def __enter__(self) -> Self:
        if self._cluster:
            self._jobs = self._resources.enter_context(self._cluster.connection())
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def jobs(self) -> int:
        """How many tasks run at once."""
        return self._jobs or self.threads

    @cached_property
    def threads(self) -> int:
        """How many threads of this process work at once, with or without a cluster."""
        if self._local_jobs is None:
            from joblib import cpu_count

            return int(cpu_count())
        return self._local_jobs

    def run_on_threads(self, function: Callable[[T], None], tasks: Sequence[T]) -> None:
        """Run tasks that are too short to be sent anywhere. The calling thread takes the first."""
        others = [self._threads.submit(function, task) for task in tasks[1:]]
        function(tasks[0])
        for other in others:
            other.result()

    def map(self, function: Callable[[T], R], tasks: Sequence[T], *, threads: bool = False) -> Iterator[R]:
        """Yield `function(task)` for each task in order.

        `threads` is for functions that release the GIL: they then run on threads of this process,
        unless there is a cluster.
        """
        if self._cluster:
            return self._cluster.map(function, tasks, ahead=TASKS_AHEAD_PER_JOB * self.jobs)
        if self.jobs == 1:
            return map(function, tasks)
        if threads:
            return self._threads.map(function, tasks)
        results = self._on_processes(function, tasks)
        self._resources.callback(results.close)
        return results

    @cached_property
    def _threads(self) -> ThreadPoolExecutor:
        pool = ThreadPoolExecutor(self.threads, thread_name_prefix="hydrovalue")
        self._resources.callback(pool.shutdown, cancel_futures=True)
        return pool

    def _on_processes(self, function: Callable[[T], R], tasks: Sequence[T]) -> Generator[R, None, None]:
        from joblib import Parallel, delayed, parallel_config

        with parallel_config("loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)):
            parallel = Parallel(self.jobs, return_as="generator", batch_size=1, max_nbytes=None)
        with _quiet_abort(), parallel:
            with _ctrl_c_held():
                results = parallel(map(delayed(function), tasks))
            try:
                for result in results:  # noqa: UP028 - yield from would close it outside the filter
                    yield result
            except BrokenExecutor as error:
                raise RunError(
                    "a worker process died, most likely out of memory; try fewer --jobs"
                ) from error
            finally:
                with warnings.catch_warnings(action="ignore"):  # joblib warns of the tasks that it stops
                    results.close()


@contextmanager
def _quiet_abort() -> Iterator[None]:
    """If joblib kills its workers just as it queues a task, a thread of its prints a harmless KeyError."""
    before = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        name = failure.thread.name if failure.thread else ""
        if (failure.exc_type, name) != (KeyError, "ExecutorManagerThread"):
            before(failure)

    threading.excepthook = hook
    try:
        yield
    finally:
        threading.excepthook = before


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Ctrl-C reaches the whole process group. Workers that start in this block never get it."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            multiprocessing.get_context(
                "spawn"
            ).Lock()  # starts Python's resource tracker, which would unblock
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _end_with(parent: int) -> None:
    """Make this worker leave Ctrl-C to its parent, and end when that does."""

    def watch() -> None:
        with suppress(psutil.Error):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
