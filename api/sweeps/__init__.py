"""Sweeps: many runs, and a CSV row for each.

axes, fixed   what the user asked for, spelt out: what varies, and what does not
settings      each combination but for the seed: checked, named and packed
table         the CSV: reader reads it, resuming says which runs it holds, saving adds to it
dispatch      hands runs to a pool (local or cluster), whose processes call worker
"""

from ..errors import RumormillError


class SweepError(RumormillError):
    """A sweep's file, workers or figure could not be used. The rows saved so far are safe."""


def missing_extra(extra: str, package: str) -> SweepError:
    return SweepError(f'this needs the {extra} extra: pip install {package}, or ".[{extra}]" in a clone.')
