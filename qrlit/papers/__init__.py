"""The five papers, rerun: each printed number that can be recomputed stands beside ours, with a verdict."""

from .._book.papers.replication import contents, ledger, names, replicate
from . import koenker_bassett as koenker_bassett
from . import koenker_machado as koenker_machado

__all__ = ["contents", "ledger", "names", "replicate"]
