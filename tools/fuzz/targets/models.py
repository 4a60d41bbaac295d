"""Model files, and the files and streams that need one."""

from functools import cache

import gicacodec as gica
from gicacodec.models.model_file import MAGIC
from tools.fuzz.mutations import mutate_file
from tools.fuzz.target import Target, golden, model_for
from tools.fuzz.targets.files import read_file
from tools.fuzz.targets.streams import read_stream
from tools.golden.stored import model_files


@cache
def _messages() -> list[bytes]:
    blobs = golden("model-ids", "model-words")()
    return [gica.decompress(blob, model=model_for(blob)) for blob in blobs]


def _model_or_file(data: bytes) -> None:
    if not data.startswith(MAGIC):
        (read_stream if sum(data) % 2 else read_file)(data)
        return
    model = gica.Model(data)
    for content in _messages():
        blob = gica.compress(content, 1, model=model)
        assert gica.decompress(blob, model=model) == content


def _seeds() -> list[bytes]:
    return model_files() + golden("model")()


TARGETS = {"models": Target(_seeds, mutate_file, _model_or_file)}
