"""Independent tasks on a Dask cluster, which runs a task again if its worker dies."""

import logging
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from gicacodec.extras import import_extra

Task = TypeVar("Task")
Result = TypeVar("Result")


class ClusterError(OSError):
    """The cluster, not the task, is at fault."""


def run_on_cluster(
    address: str, function: Callable[[Task], Result], tasks: Sequence[Task]
) -> Iterator[tuple[int, Result | ClusterError]]:
    """The number and the result of each task, as it ends."""
    distributed = import_extra("distributed", "dask", "--scheduler")
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its errors come as tracebacks
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = client.map(function, tasks, pure=False)
        numbers = {future.key: number for number, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except distributed.KilledWorker:
                result = ClusterError("every worker that took it died, perhaps out of memory")
            except Exception as error:
                cause = " ".join(str(error).split())
                result = ClusterError(f"the cluster could not run it: {cause or repr(error)}")
            yield numbers[future.key], result
