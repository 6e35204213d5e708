"""Many targets on many problems: in this process, in several, or on any executor."""

import contextlib
import multiprocessing
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, as_completed

from numeric.errors import InputError
from verify.auditing.grading import Settings, grade
from verify.auditing.results import Audit, Case
from verify.auditing.suite.catalogue import Sample
from verify.auditing.targets import hosting
from verify.auditing.targets.target import Target

# Told the work done and the work in all.
Progress = Callable[[float, float], None]
_Task = tuple[list[Target], Sample, Settings]

_CONNECTING_SECONDS = 10


def audit_all(
    targets: Sequence[Target],
    samples: Sequence[Sample],
    settings: Settings,
    *,
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Audit]:
    """An audit of each target on the samples of its kind. One task is one problem, so its truth is found once."""
    groups = [[i for i, target in enumerate(targets) if target.kind == sample.problem.kind] for sample in samples]
    work = [(group, sample) for group, sample in zip(groups, samples, strict=True) if group]
    tasks = [([targets[i] for i in group], sample, settings) for group, sample in work]
    finished: dict[int, list[Case]] = {}
    with contextlib.ExitStack() as stack:
        stack.callback(hosting.end_idle)
        if executor is None and min(jobs, len(tasks)) > 1:
            executor = stack.enter_context(_process_pool(min(jobs, len(tasks))))
        for number, graded in stack.enter_context(contextlib.closing(_completed(tasks, executor))):
            finished[number] = graded
            if progress:
                progress(len(finished), len(tasks))
    cases: list[list[Case]] = [[] for _ in targets]
    for number, (group, _) in enumerate(work):
        for i, case in zip(group, finished[number], strict=True):
            cases[i].append(case)
    return [Audit(target.name, settings.dtype, tuple(own)) for target, own in zip(targets, cases, strict=True)]


def _completed(tasks: list[_Task], executor: Executor | None) -> Generator[tuple[int, list[Case]], None, None]:
    """Each task's number and cases. What a broken executor leaves undone is done here."""
    undone = dict(enumerate(tasks))
    futures: dict[Future[list[Case]], int] = {}
    if executor is not None:
        try:
            with contextlib.suppress(BrokenExecutor):
                futures.update((executor.submit(grade, *task), number) for number, task in undone.items())
                for future in as_completed(futures):
                    yield futures[future], future.result()
                    del undone[futures[future]]
        finally:
            for future in futures:
                future.cancel()
    for number, task in undone.items():
        yield number, grade(*task)


@contextlib.contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    """Forked workers start at once, and need no `__main__` guard in the caller's script."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextlib.contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """The workers of a Dask scheduler, which hands the tasks of a lost worker to another."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECTING_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler has no workers; start one with: dask worker {address}") from None
        yield client.get_executor(pure=False)
