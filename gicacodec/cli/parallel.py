"""Many files at once: on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from functools import partial

from gicacodec.cli.job import Job, Outcome, run_job
from gicacodec.cli.messages import STANDARD, explain
from gicacodec.cli.parsing import UsageError


def are_independent(jobs: list[Job]) -> bool:
    """Whether the jobs may run in any order."""
    sources, destinations = {job.source for job in jobs}, {job.destination for job in jobs}
    return STANDARD not in sources | destinations and sources.isdisjoint(destinations)


def with_threads(job: Job, threads: int) -> Job:
    return job._replace(convert=partial(job.convert, threads=threads))  # type: ignore[call-arg]


def on_threads(jobs: list[Job], threads: int) -> Iterator[tuple[Job, Outcome]]:
    """The largest files go first, and one that is most of the work gets most of the threads."""
    from concurrent.futures import ThreadPoolExecutor, as_completed  # slow to import

    sizes = {job.source: _size(job.source) for job in jobs}
    total = sum(sizes.values())
    pool = ThreadPoolExecutor(threads, thread_name_prefix="gica")
    try:
        futures = {
            pool.submit(run_job, with_threads(job, -(-threads * sizes[job.source] // total))): job
            for job in sorted(jobs, key=lambda job: -sizes[job.source])
        }
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # Ctrl-C does not wait


def _size(path: str) -> int:
    try:
        return os.path.getsize(path) or 1
    except OSError:
        return 1  # the job says what is wrong


def on_cluster(jobs: list[Job], address: str) -> Iterator[tuple[Job, Outcome]]:
    """The workers must see the same files under the same absolute paths."""
    from gicacodec.integrations.dask import ClusterError, run_on_cluster

    if not are_independent(jobs):
        raise UsageError("--scheduler needs files: no standard input or output, and no chains")
    tasks = [
        job._replace(
            source=_absolute(job.source), destination=job.destination and _absolute(job.destination)
        )
        for job in jobs
    ]
    for number, result in run_on_cluster(address, run_job, tasks):
        job = jobs[number]
        if isinstance(result, ClusterError):
            yield job, Outcome(error=explain(result, job.source))
        else:
            yield job, result


def _absolute(path: str) -> str:
    return os.path.join(os.getcwd(), path)  # abspath would fold a ".." that follows a link
