"""Running tasks through joblib, with a deadline, Ctrl-C and a progress bar."""

import math
import numbers
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
# Whether to draw a bar, where None means only on a terminal; or a function of a step's name and its share done.
Progress = bool | None | Callable[[str, float], None]
MOST_JOBS = 1024
BAR_STEPS = 10**6
BAR_DELAY = 0.5  # seconds, so that a short job shows no bar unasked


def check_jobs(n_jobs: int | None) -> int | None:
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or not 0 < abs(n_jobs) <= MOST_JOBS):
        raise ValueError(
            f"n_jobs must be None, 1 to {MOST_JOBS}, or negative to count back from all cores, not {n_jobs!r}"
        )
    return n_jobs if n_jobs is None else int(n_jobs)


def _joblib_in_use() -> bool:
    """If nobody has imported it, nobody has chosen a backend, and importing it takes longer than a small search."""
    return "joblib" in sys.modules


def workers(n_jobs: int | None) -> int:
    """None is what `parallel_config` says, or else every core."""
    if n_jobs is not None and n_jobs > 0:
        return n_jobs
    if not _joblib_in_use():
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return max(1, cores + 1 + (n_jobs or -1))
    from joblib import effective_n_jobs
    from joblib.parallel import get_active_backend

    return max(1, effective_n_jobs(n_jobs or get_active_backend()[1] or -1))


def _backend() -> Any:
    from joblib.parallel import get_active_backend

    return get_active_backend(prefer="threads")[0]


def _uses_threads() -> bool:
    """We then run them ourselves: joblib's poll for results, which takes longer than a small search."""
    return not _joblib_in_use() or type(_backend()).__name__ == "ThreadingBackend"


def _on_threads(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """What joblib does by default."""
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(jobs)
    waiting: deque[Future[T]] = deque()
    try:
        for task in tasks:
            waiting.append(pool.submit(function, *task))
            if len(waiting) > 2 * jobs:
                yield _result(waiting.popleft())
        while waiting:
            yield _result(waiting.popleft())
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _with_the_caller(function: Callable[..., T], tasks: list[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    from concurrent.futures import ThreadPoolExecutor

    pool, taken = ThreadPoolExecutor(jobs - 1), {}
    try:
        futures = [pool.submit(function, *task) for task in tasks]
        for number, (future, task) in enumerate(zip(futures, tasks)):
            if future.cancel():  # no thread has begun it
                taken[number] = function(*task)
        for number, future in enumerate(futures):
            yield taken[number] if number in taken else _result(future)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _result(future: Any) -> Any:
    from concurrent.futures import wait

    while not wait([future], 0.1).done:  # on Windows, an endless wait would not hear Ctrl-C
        pass
    return future.result()


def in_parallel(function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """The results in order, each as soon as it is ready."""
    if _uses_threads():
        return (function(*task) for task in tasks) if jobs == 1 else _on_threads(function, tasks, jobs)
    from joblib import Parallel, delayed

    streams = jobs == 1 or getattr(_backend(), "supports_return_generator", False)
    parallel = Parallel(jobs, prefer="threads", batch_size=1, return_as="generator" if streams else "list")
    return iter(parallel(delayed(function)(*task) for task in tasks))


def side_by_side(function: Callable[..., T], tasks: list[tuple[Any, ...]], jobs: int) -> Iterator[T]:
    """The same for a few tasks, of which the caller takes its share.

    If it slept, two new threads would often start on its core, and lose milliseconds before one was moved.
    """
    return (
        _with_the_caller(function, tasks, jobs) if jobs > 1 and _uses_threads() else in_parallel(function, tasks, jobs)
    )


@contextmanager
def drawn_bar(wish: bool | None, what: str) -> Iterator[Callable[[float, str], None] | None]:
    """Gives a function of the share that is done and of what is being done; or None, if no bar is to be shown."""
    if not (sys.stderr is not None and sys.stderr.isatty() if wish is None else wish):
        yield None
        return
    from tqdm import tqdm

    layout, delay = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}<{remaining}", 0 if wish else BAR_DELAY
    with tqdm(
        total=BAR_STEPS, desc=what, bar_format=layout, leave=bool(wish), delay=delay, miniters=0, smoothing=0
    ) as bar:
        lock = threading.Lock()

        def show(share: float, what: str) -> None:
            with lock:
                if what != bar.desc:
                    bar.set_description_str(what, refresh=bool(wish))
                bar.update(max(0, round(min(share, 1) * BAR_STEPS) - bar.n))

        yield show


@contextmanager
def progress_bar(wish: Progress, total: int, what: str) -> Iterator[Callable[[float], None]]:
    """Gives a function that takes how much of `total` is done."""
    if callable(wish):
        wish(what, 0.0)
        yield lambda done: wish(what, done / max(total, 1))
        return
    with drawn_bar(wish, what) as show:
        yield lambda done: show(done / max(total, 1), what) if show else None


class Control:
    """When to stop, and where to report. A copy in another process keeps only the deadline."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline  # by the wall clock, which other machines share
        self.interrupted = False
        self.report: Callable[[int, float], None] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Control, (self.deadline,)

    def stopped(self) -> bool:
        return self.interrupted or time.time() >= self.deadline

    @contextmanager
    def reporting(self, wish: Progress, tasks: int, what: str) -> Iterator[Callable[[int, float], None]]:
        """Show the progress of these tasks. Gives `report`, which takes a task's number and its share done."""
        done: dict[int, float] = {}
        with progress_bar(wish, tasks, what) as show:

            def report(task: int, share: float) -> None:
                done[task] = share
                show(sum(list(done.values())))

            self.report = report
            try:
                yield report
            finally:
                self.report = None

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Let a first Ctrl-C ask tasks in this process to finish early. A second one raises as usual."""
        usual = signal.default_int_handler
        local = not _joblib_in_use() or getattr(_backend(), "supports_sharedmem", False)
        if (
            not local
            or threading.current_thread() is not threading.main_thread()
            or signal.getsignal(signal.SIGINT) != usual
        ):
            yield
            return

        def handler(number: int, frame: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        signal.signal(signal.SIGINT, handler)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)


def collect(results: Iterator[Any], control: Control, show: Callable[[int, float], None]) -> list[Any]:
    """Keep what has arrived if Ctrl-C comes while other processes work."""
    collected: list[Any] = []
    try:
        for result in results:
            show(len(collected), 1.0)
            collected.append(result)
    except KeyboardInterrupt:
        control.interrupted = True
        if not collected:
            raise
        collected.append(None)
    except BaseException:
        control.interrupted = True  # or the other threads would run on
        raise
    return collected
