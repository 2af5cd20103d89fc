"""rm.check_local"""

import pickle
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from rumormill.coordinator.loops import block_on
from rumormill.node import Algorithm

from ..errors import RuleViolation
from ..planning.job import plan
from ..planning.loading import Source
from ..planning.user_code import ship
from ..running.launch import execute
from ..running.result import Result
from .alone import Difference, first, relive
from .diary import Diary, Life
from .reach import reachable

REMEDY = (
    "So it depends on more than its UID, neighbors, seed and inboxes. Look for a global or a closure that "
    "nodes share, for randomness other than node.random, and for a loop over a set of strings."
)
PROGRAM = "import sys, pathlib, rumormill.locality.alone as alone; alone.main(pathlib.Path(sys.argv[1]))"


class NoFreshProcess(Exception):
    pass


def check_local(topology: Source, algorithm: str | Algorithm = "tree", **options: Any) -> Result:
    """Runs the algorithm, then replays each node alone, with only its UID, neighbors, seed and inboxes.

    Raises RuleViolation if a node acts differently, or if the code refers to a networkx graph. Otherwise it
    returns the run's Result. The options are those of `rm.run`.
    """
    job = plan(topology, algorithm, **options)
    function, labels = job.setup.algorithm, job.setup.network.labels
    for path, value in reachable(function):
        if any(kind.__module__.startswith("networkx.classes") for kind in type(value).__mro__):
            problem = (
                f"its code refers to a networkx graph, through `{path}`. A node knows only node.neighbors."
            )
            raise RuleViolation(next(iter(labels.values())), 0, problem)

    shipped: bytes | Exception
    try:
        shipped = ship(function)  # before the run, so with none of what the nodes leave behind
    except Exception as error:
        shipped = error
    diary = Diary()
    result = block_on(partial(execute, job, [diary]))
    lives = list(diary.lives.values())
    try:
        difference = _in_fresh_process(shipped, lives)
    except NoFreshProcess as reason:
        warnings.warn(
            f"the algorithm cannot be sent to a fresh process ({reason}), so its nodes are replayed in this "
            "one, where what they share may go unnoticed.",
            stacklevel=2,
        )
        difference = first(block_on(partial(relive, function, life)) for life in lives)
    if difference:
        raise RuleViolation(labels[difference.uid], difference.round, f"{difference.what}. {REMEDY}")
    return result


def _in_fresh_process(shipped: bytes | Exception, lives: list[Life]) -> Difference | None:
    if isinstance(shipped, Exception):
        raise NoFreshProcess(shipped)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "order").write_bytes(pickle.dumps((sys.path, shipped, lives)))
        # -P: a file of the user's in the working folder, random.py say, must not replace a library.
        command = [sys.executable, "-P", "-c", PROGRAM, name]
        try:
            done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        except OSError as error:
            raise NoFreshProcess(error) from None
        if done.returncode:
            raise NoFreshProcess(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
        difference: Difference | None = pickle.loads((folder / "verdict").read_bytes())
    return difference
