"""The model that --model names."""

from gicacodec.cli import flags
from gicacodec.cli.messages import Refusal, explain
from gicacodec.cli.parsing import Arguments
from gicacodec.errors import GicaError
from gicacodec.models.model import Model


def given_model(arguments: Arguments) -> Model | None:
    if (path := arguments.get(flags.MODEL)) is None:
        return None
    try:
        return Model.load(path)
    except GicaError as error:
        raise Refusal(explain(error, path)) from None
