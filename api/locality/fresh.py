"""What the fresh process does: it replays each node alone, in a fork of its own."""

import pickle
import random
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice
from typing import Any

import trio

from rumormill.coordinator.emulation import open_emulation
from rumormill.coordinator.setup import Setup
from rumormill.node import Algorithm

from ..planning.shipping import unshipped
from .alone import Difference, relive
from .apart import Lost, Stuck, apart
from .diary import Diary, Life
from .reach import reachable

MOST_STORES = 8  # shared containers that are searched for leftovers
RETRIALS = 3
WAYS_OUT = ("open", "socket.connect", "socket.sendto", "sqlite3.connect", "subprocess.Popen", "os.mkdir")


def examine(shipped: bytes, lives: bytes, patience: float) -> Difference | None:
    """`shipped` is from before the run. A node may take `patience` seconds alone."""
    with unshipped(shipped) as (algorithm, setup, *_classes):
        found = replay(algorithm, pickle.loads(lives), patience)
        if found and setup and all(_agrees_here(setup, patience) for _ in range(RETRIALS)):
            return None
    return found


def first(differences: Iterable[Difference | None]) -> Difference | None:
    return min(filter(None, differences), default=None)


def replay(algorithm: Algorithm, lives: list[Life], patience: float) -> Difference | None:
    """For a process in which no node has run, and so has left nothing."""
    trio.run(trio.lowlevel.checkpoint)  # what Trio sets up on first use is then done once, not in each fork
    ways: list[Callable[[Life], Difference | None]] = [partial(_as_it_was, algorithm)]
    ways += [partial(_without_leftovers, algorithm, index) for index in range(len(_stores(algorithm)))]
    for way in ways:
        differences = []
        for life in lives:
            try:
                differences.append(apart(partial(way, life), patience))
            except Lost as lost:
                if way is ways[0]:  # otherwise it may only have missed a constant
                    return Difference(life.turns[0].round, life.uid, _fate(lost))
                break
        if found := first(differences):
            return found
    return None


def _fate(lost: Lost) -> str:
    if isinstance(lost, Stuck):
        return f"alone, it got stuck in this round or a later one{lost.place and f', at {lost.place}'}"
    return f"alone, it ended its process in this round or a later one: {lost}"


def _as_it_was(algorithm: Algorithm, life: Life) -> Difference | None:
    return trio.run(relive, algorithm, life)


def _without_leftovers(algorithm: Algorithm, index: int, life: Life) -> Difference | None:
    """An earlier run may have filled a shared container already, and then a cheat finds all it needs there.

    So empty it. If the node writes something that was there before, those were leftovers and no constants,
    and the node must do without the others'.
    """
    path, store = _stores(algorithm)[index]
    before = list(store)
    store.clear()
    difference = trio.run(relive, algorithm, life)
    if difference and any(item in before for item in store):
        return difference._replace(
            what=f"{difference.what}, once `{path}` was emptied of an earlier run's entries"
        )
    return None


def _stores(algorithm: Algorithm) -> list[tuple[str, Any]]:
    found = ((path, v) for path, v in reachable(algorithm) if isinstance(v, dict | list | set) and v)
    return list(islice(found, MOST_STORES))


def _agrees_here(setup: Setup, patience: float) -> bool:
    """Each Python has its own order for a set of strings, so the whole network is run again in this one."""
    try:
        lives = apart(partial(_record, setup), patience)
    except Lost:
        return False
    return lives is not None and replay(setup.algorithm, lives, patience) is None


def _record(setup: Setup) -> list[Life] | None:
    """None if agreement would prove nothing: it may come by luck, or from a file that the first run left."""
    diary, suspect = Diary(), []

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event in WAYS_OUT and not (event == "open" and ".py" in str(arguments[0])):
            suspect.append(event)

    async def play() -> None:
        async with open_emulation(setup, [diary]) as emulation:
            await emulation.run()

    luck = random.getstate()
    sys.addaudithook(watch)
    trio.run(play)
    return None if suspect or random.getstate() != luck else list(diary.lives.values())
