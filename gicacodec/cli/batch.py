"""From the command line to one job a file, and a report on each."""

import os
from collections.abc import Iterator

from gicacodec.base.workers import thread_count
from gicacodec.cli import flags, messages, parallel
from gicacodec.cli.finished import Goal
from gicacodec.cli.inputs import SUFFIX, find_sources
from gicacodec.cli.job import Convert, Job, Outcome, run_job
from gicacodec.cli.messages import STANDARD, STDOUT_NAME, Refusal, printable, readable_size
from gicacodec.cli.parsing import Arguments, UsageError


def convert_files(
    arguments: Arguments, convert: Convert, *, compressing: bool, lossy: bool = False
) -> int:
    """Runs a mode that takes `flags.FILE_TO_FILE`, and returns the exit status."""
    _check_flags(arguments)
    sources, status = find_sources(arguments, compressed=not compressing)
    force, jobs = flags.FORCE in arguments, []
    resumes = flags.RECURSIVE in arguments or flags.SCHEDULER in arguments
    goal = Goal(compressing, flags.SEEKABLE in arguments, lossy) if resumes else None
    for source in sources:
        try:
            destination = _destination(source, arguments, compressing)
        except Refusal as refusal:
            messages.warn(messages.explain(refusal, source))
            status = 1
            continue
        if destination == STANDARD and compressing and os.isatty(1) and not force:
            raise UsageError("compressed data is not written to a terminal: redirect it, or use -f")
        remove_source = flags.REMOVE in arguments and source != STANDARD
        jobs.append(
            Job(
                source,
                destination,
                convert,
                force,
                remove_source,
                None if STANDARD in (source, destination) else goal,
            )
        )
    return run_jobs(jobs, arguments) or status


def run_jobs(jobs: list[Job], arguments: Arguments) -> int:
    status = 0
    for job, outcome in _outcomes(jobs, arguments):
        status |= report(job, outcome, arguments)
    return status


def _outcomes(jobs: list[Job], arguments: Arguments) -> Iterator[tuple[Job, Outcome]]:
    if flags.SCHEDULER in arguments:
        return parallel.on_cluster(jobs, arguments.get(flags.SCHEDULER))
    if flags.RECURSIVE in arguments:
        threads = thread_count(arguments.get(flags.THREADS, 0))
        if threads > 1 and len(jobs) > 1 and parallel.are_independent(jobs):
            return parallel.on_threads(jobs, threads)
        jobs = [parallel.with_threads(job, threads) for job in jobs]
    return ((job, run_job(job, _is_watched(job, arguments))) for job in jobs)


def report(job: Job, outcome: Outcome, arguments: Arguments) -> int:
    """Tells the user how a job went, and returns its exit status."""
    if outcome.error:
        messages.warn(outcome.error)
        return 1
    if flags.VERBOSE in arguments or _is_watched(job, arguments):
        messages.tell(f"{printable(job.source)}: {_summary(job, outcome)}")
    return 0


def _is_watched(job: Job, arguments: Arguments) -> bool:
    """Whether to draw on the terminal, which in a pipeline may be another program's."""
    if flags.QUIET in arguments or not os.isatty(2):
        return False
    if job.destination != STANDARD:
        return True
    return os.path.isfile("/dev/stdout") or (flags.VERBOSE in arguments and not os.isatty(1))


def _summary(job: Job, outcome: Outcome) -> str:
    read, written = outcome.bytes_read, outcome.bytes_written
    if outcome.skipped:
        return "skipped, as it is done already"
    if job.destination is None:
        return f"OK, {readable_size(written)}"
    share = f" ({written / read:.1%})" if written < read else ""
    name = STDOUT_NAME if job.destination == STANDARD else printable(job.destination)
    return f"{readable_size(read)} -> {readable_size(written)}{share}, {name}"


def _check_flags(arguments: Arguments) -> None:
    arguments.refuse_together(flags.REMOVE, flags.KEEP, flags.STDOUT)
    arguments.refuse_together(flags.OUTPUT, flags.STDOUT, flags.RECURSIVE)
    if flags.OUTPUT in arguments and len(arguments.files) > 1:
        raise UsageError("--output takes one source: -c joins the output of several")
    if flags.REMOVE in arguments and arguments.get(flags.OUTPUT) == STANDARD:
        raise UsageError("--rm makes no sense with standard output")


def _destination(source: str, arguments: Arguments, compressing: bool) -> str:
    if flags.OUTPUT in arguments:
        return arguments.get(flags.OUTPUT)
    if flags.STDOUT in arguments or source == STANDARD:
        return STANDARD
    if not os.path.exists(source) or os.path.isdir(source):
        return source + SUFFIX  # the job says what is wrong with it
    if compressing:
        if not os.path.isfile(source):
            raise Refusal("not a regular file: name the output with -o or -c")
        return source + SUFFIX
    stem, suffix = os.path.splitext(source)
    if suffix != SUFFIX:
        raise Refusal(f"the name does not end in {SUFFIX}: name the output with -o or -c")
    return os.path.join(os.curdir, stem) if stem == STANDARD else stem
