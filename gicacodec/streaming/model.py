"""Pickles of a `Model` from release 0.1 name this module."""

from gicacodec.models.model import Model

__all__ = ["Model"]
