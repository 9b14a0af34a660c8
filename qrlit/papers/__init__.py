"""The five papers, rerun: each printed number that can be recomputed stands beside ours, with a verdict."""

from ._replicate import contents, ledger, names, replicate

__all__ = ["contents", "ledger", "names", "replicate"]
