"""What the fresh process does: it replays each node alone, in a fork of its own."""

import os
import pickle
import random
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import trio

from rumormill.coordinator.emulation import play
from rumormill.coordinator.setup import Setup
from rumormill.node import Algorithm

from ..processes.isolation import ProcessDied, ProcessTimedOut, run_isolated, set_deadline
from ..user_code.reachable import reachable
from ..user_code.reset import FreshStart
from ..user_code.shipping import unshipped
from .recording import Life, LifeRecorder
from .replay import Difference, replay_life

Replayer: TypeAlias = Callable[[Life], Difference | None]

MAX_CONTAINERS = 8  # shared containers that are searched for leftovers
RERUNS = 3
PROCESSES_WITHOUT_FORK = 4  # each is a new Python, which takes a second or more to start
IO_EVENTS = ("open", "socket.connect", "socket.sendto", "sqlite3.connect", "subprocess.Popen", "os.mkdir")


def examine(shipped: bytes, lives: bytes, replay_seconds: float) -> Difference | None:
    """`shipped` is from before the run. A node may take `replay_seconds` seconds alone."""
    with unshipped(shipped) as (algorithm, setup, *_classes):
        found = replay(algorithm, pickle.loads(lives), replay_seconds)
        if found and setup and all(_is_local_in_this_process(setup, replay_seconds) for _ in range(RERUNS)):
            return None
    return found


def first(differences: Iterable[Difference | None]) -> Difference | None:
    return min(filter(None, differences), default=None)


def replay(
    algorithm: Algorithm, lives: list[Life], replay_seconds: float, max_forks: int | None = None
) -> Difference | None:
    """Returns the earliest difference. Call it in a process in which no node has run.

    A fork costs far more than most replays. If there are more nodes than `max_forks`, several share a fork.
    The user's own state is then reset between them, but a library's is not.
    """
    trio.run(trio.lowlevel.checkpoint)  # what Trio sets up on first use is then done once, not in each fork
    default_forks = len(lives) if hasattr(os, "fork") else PROCESSES_WITHOUT_FORK
    forks = min(max_forks or default_forks, len(lives))
    plain: Replayer = partial(_plain_replay, algorithm)
    indexes = range(len(_containers(algorithm)))
    emptying: list[Replayer] = [partial(_without_leftovers, algorithm, index) for index in indexes]
    for replayer in [plain, *emptying]:
        differences = []
        for group in (lives[start::forks] for start in range(forks)):
            work = partial(_replay_each, replayer, algorithm, group, replay_seconds)
            try:
                differences.append(run_isolated(work))
            except ProcessDied as lost:
                if replayer is not plain:  # the emptied container may have held constants that it needs
                    break
                if len(group) == 1:
                    return Difference(group[0].turns[0].round, group[0].uid, _describe_death(lost))
                if found := replay(algorithm, group, replay_seconds):
                    return found
        if found := first(differences):
            return found
    return None


def _replay_each(
    replayer: Replayer, algorithm: Algorithm, lives: list[Life], replay_seconds: float
) -> Difference | None:
    fresh, differences = FreshStart(algorithm if len(lives) > 1 else None), []
    for life in lives:
        set_deadline(replay_seconds)
        differences.append(replayer(life))
        fresh.reset()
    return first(differences)


def _describe_death(lost: ProcessDied) -> str:
    if isinstance(lost, ProcessTimedOut):
        return f"alone, it got stuck in this round or a later one{lost.place and f', at {lost.place}'}"
    return f"alone, it ended its process in this round or a later one: {lost}"


def _plain_replay(algorithm: Algorithm, life: Life) -> Difference | None:
    return trio.run(replay_life, algorithm, life)


def _without_leftovers(algorithm: Algorithm, index: int, life: Life) -> Difference | None:
    """Replays the node with one shared container emptied, because an earlier run may have filled it.

    A difference counts only if the node writes an entry that the container had before. That shows that the
    entries came from an earlier run, and are not constants.
    """
    path, store = _containers(algorithm)[index]
    before = list(store)
    store.clear()
    difference = trio.run(replay_life, algorithm, life)
    if difference and any(item in before for item in store):
        return difference._replace(
            what=f"{difference.what}, once `{path}` was emptied of an earlier run's entries"
        )
    return None


def _containers(algorithm: Algorithm) -> list[tuple[str, Any]]:
    found = {id(v): (path, v) for path, v, *_ in reachable(algorithm) if isinstance(v, dict | list | set)}
    return [store for store in found.values() if store[1]][:MAX_CONTAINERS]


def _is_local_in_this_process(setup: Setup, replay_seconds: float) -> bool:
    """Runs and replays the network again here, because each process orders a set of strings differently."""
    try:
        lives = run_isolated(partial(_record, setup), replay_seconds)
    except ProcessDied:
        return False
    return lives is not None and replay(setup.algorithm, lives, replay_seconds) is None


def _record(setup: Setup) -> list[Life] | None:
    """None if agreement would prove nothing: it may come by luck, or from a file that the first run left."""
    recorder, suspect = LifeRecorder(), []

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event in IO_EVENTS and not (event == "open" and ".py" in str(arguments[0])):
            suspect.append(event)

    random_state = random.getstate()
    sys.addaudithook(watch)
    trio.run(play, setup, [recorder], lambda *_: None)
    return None if suspect or random.getstate() != random_state else list(recorder.lives.values())
