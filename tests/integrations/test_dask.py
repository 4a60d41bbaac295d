"""Workers that never import us. They are spawned from `python -c`, so no script is run again."""

import pytest

import gicacodec as gica
from tests.integrations.running import python

pytestmark = pytest.mark.heavy

USER = """
import dask, dask.bag, dask.dataframe, distributed
import gicacodec as gica
import gicacodec.integrations.fsspec

LINES = ["n\\n", "0\\n", "n\\n", "1\\n"]
dask.config.set({"multiprocessing.context": "spawn", "num_workers": 1})

for compression in "infer", "gica":
    bag = dask.bag.read_text("*.gica", compression=compression)
    assert bag.compute(scheduler="processes") == LINES
bag.to_textfiles("out/*.txt.gica", scheduler="processes")
with gica.open("out/1.txt.gica", "rt") as file:
    assert file.read().split() == ["n", "1"]

loopback = {"dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
    scheduler_kwargs=loopback, local_directory="workers",
) as cluster, distributed.Client(cluster):
    assert dask.bag.read_text("*.gica").compute() == LINES
    assert list(dask.dataframe.read_csv("*.gica", blocksize=None).compute()["n"]) == [0, 1]
"""


def test_worker_processes(tmp_path):
    for number in range(2):
        (tmp_path / f"{number}.csv.gica").write_bytes(gica.compress(b"n\n%d\n" % number))
    python(tmp_path, "-c", USER)
