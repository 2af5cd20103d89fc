"""rm.run and rm.arun."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from io import BytesIO
from typing import Any, Literal, TypeAlias

from rumormill.coordinator.collector import rare_collections
from rumormill.coordinator.emulation import Emulation, Observer, open_emulation
from rumormill.coordinator.faults import Fault, takes
from rumormill.coordinator.loops import await_on, block_on
from rumormill.coordinator.network import Label
from rumormill.node import Algorithm
from rumormill.node.algorithms.schedule import Hops
from rumormill.node.port import Port

from ..errors import InvariantError, OptionError
from ..planning.binding import name_of
from ..planning.job import Job, plan
from ..planning.loading import Source
from .memory import warn_if_too_big
from .result import Result
from .state import State

Invariant: TypeAlias = Callable[[State], object]
FilePath: TypeAlias = str | os.PathLike[str]


def run(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    *,
    k: Hops | None = None,
    seed: int = 0,
    rumors: Mapping[Label, Any] | None = None,
    source: Label = None,
    faults: Iterable[Fault] = (),
    max_rounds: int | None = None,
    trace: FilePath | None = None,
    invariant: Invariant | None = None,
    until: Literal["finished", "goal"] | None = None,
    progress: bool = False,
    **params: Any,
) -> Result:
    """Runs an algorithm on a network, with one Trio task for each node.

    topology    a networkx graph, a path, or a family such as "grid:16x16"
    algorithm   a built-in's name, or an async function that takes an rm.Node
    k           the goal: hear everyone within k hops, or "all". Built-ins default to 1; your own function
                has no goal unless k is given
    seed        for the nodes' randomness and, apart from it, the faults'
    rumors      {label: payload}
    source      only this node's rumor has to spread
    faults      rm.Loss, rm.Crash and so on
    max_rounds  when to give up; the default is generous
    trace       a file to record the run in
    invariant   a function of an rm.State, called after each round; False or a failed assert ends the run
    until       "goal" ends the run once the goal holds, for nodes that cannot know that they are done
    progress    show a progress bar on a terminal, if the run is long
    params      the algorithm's own parameters, such as choice="random"
    """
    options: dict[str, Any] = {"rumors": rumors, "source": source, "max_rounds": max_rounds, "until": until}
    job = plan(topology, algorithm, k=k, seed=seed, faults=faults, **options, **params)
    return block_on(partial(execute, job, trace=trace, invariant=invariant, progress=progress))


async def arun(
    topology: Source,
    algorithm: str | Algorithm = "tree",
    *,
    trace: FilePath | None = None,
    invariant: Invariant | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """`rm.run`, with the same arguments, to be awaited from Trio or from asyncio."""
    job = plan(topology, algorithm, **options)
    return await await_on(partial(execute, job, trace=trace, invariant=invariant, progress=progress))


async def execute(
    job: Job,
    observers: Sequence[Observer] = (),
    *,
    trace: FilePath | BytesIO | None = None,
    invariant: Invariant | None = None,
    progress: bool = False,
) -> Result:
    warn_if_too_big(job.setup)
    watching = list(observers)
    checks = [InvariantCheck(invariant)] if invariant is not None else []
    with ExitStack() as stack:
        stack.enter_context(rare_collections(job.facts.nodes))
        if progress:
            from .progress import progress_bar

            watching.append(stack.enter_context(progress_bar(job)))
        if trace is not None:
            from ..tracing.writing import trace_file

            watching.append(recorder := stack.enter_context(trace_file(job, trace)))
        result = await _play(job, [*watching, *checks])
        if trace is not None:
            recorder.finish(result)
        return result


async def _play(job: Job, observers: Sequence[Observer]) -> Result:
    """A function of its own, so that the nodes are dropped before the cycle collector is let loose again."""
    async with open_emulation(job.setup, observers) as emulation:
        while (status := emulation.status()) is None:
            await emulation.step()
        return Result(job, emulation, status)


class InvariantCheck(Observer):
    def __init__(self, invariant: Invariant) -> None:
        if not takes(invariant, 1):
            raise OptionError(f"the invariant must be a function of an rm.State, not {invariant!r}.")
        self.invariant = invariant

    def settled(self, emulation: Emulation, ports: list[Port]) -> None:
        if emulation.round == 0:
            return
        state = State(emulation)
        if (complaint := objection(self.invariant, state)) is not None:
            raise InvariantError(emulation.round - 1, f"the invariant {complaint}")


def objection(test: Callable[[Any], object], subject: State) -> str | None:
    """A user's test may return False or fail an assert. Returning nothing is a pass."""
    name = name_of(test).removeprefix("<lambda>")
    try:
        holds = test(subject)
    except AssertionError as error:
        return f"{name} failed: {error}".strip(": ")
    return None if holds is None or holds else f"{name} does not hold".strip()
