"""Nothing hangs in silence."""

import asyncio
import contextlib
import os
import re
import signal
import subprocess
import sys
import time
import types

import pytest
import trio

import rumormill as rm
from rumormill.coordinator import watchdog

pytestmark = pytest.mark.filterwarnings("ignore:coroutine .* was never awaited")


@pytest.fixture
def skip_ahead(monkeypatch):
    """Moves the watchdog's clock past the limit, so that no test depends on the machine's speed."""
    jumps = []
    clock = types.SimpleNamespace(monotonic=lambda: time.monotonic() + sum(jumps), sleep=time.sleep)
    monkeypatch.setattr(watchdog, "time", clock)
    monkeypatch.setattr(watchdog, "TICK", 0.02)
    return lambda: jumps.append(1000)


def hanging(deed, first):
    async def algorithm(node):
        await node.exchange(None)
        if node.uid == 1:
            await trio.lowlevel.checkpoint()  # after the others have parked
            first()
            await deed(node)
        await node.listen(None)

    return algorithm


async def loops(node):
    while True:
        pass


async def forgets_await(node):
    while True:
        node.exchange(None)


async def in_finalizers(node):
    class Slow:
        def __del__(self):
            time.sleep(0.001)

    while True:
        Slow()


async def swallows(node):
    while True:
        with contextlib.suppress(BaseException):
            sum(range(50))


async def in_a_task(node):
    async with trio.open_nursery() as tasks:
        tasks.start_soon(loops, node)


async def sleeps(node):
    time.sleep(60)


async def naps(node):
    await trio.sleep(60)


def in_a_notebook(*arguments, **options):
    async def cell():
        return rm.run(*arguments, **options)

    return asyncio.run(cell())


def stepped(*arguments, **options):
    with rm.Stepper(*arguments, **options) as stepper:
        return stepper.run()


@pytest.mark.parametrize(
    ("run", "deed"),
    [
        *(
            (rm.run, deed)
            for deed in (loops, forgets_await, in_finalizers, swallows, in_a_task, sleeps, naps)
        ),
        *((run, deed) for run in (in_a_notebook, stepped) for deed in (loops, forgets_await, in_finalizers)),
    ],
)
def test_the_time_limit_ends_it_and_names_the_place(run, deed, skip_ahead):
    if deed is sleeps and os.name == "nt":
        pytest.skip("needs POSIX signals")
    before = signal.getsignal(signal.SIGINT), sys.unraisablehook, sys.gettrace()
    with pytest.raises(rm.TimeLimit, match=r"time limit of 900 s \(test_watchdog.py, line") as caught:
        run("path:3", hanging(deed, skip_ahead), time_limit=900)
    assert (caught.value.node, caught.value.round) == (1, 1)
    assert caught.value.line.startswith("test_watchdog.py, line ")
    assert (signal.getsignal(signal.SIGINT), sys.unraisablehook, sys.gettrace()) == before


def test_the_time_limit_ends_endless_rounds_and_an_endless_check(skip_ahead):
    def endless(subject):
        skip_ahead()
        while True:
            pass

    with pytest.raises(rm.TimeLimit):
        rm.run("path:3", "push", until=10**9, time_limit=0.1)
    for role in "check", "invariant":
        with pytest.raises(rm.TimeLimit, match=r"test_watchdog\.py"):
            rm.run("path:3", time_limit=900, **{role: endless})


@pytest.mark.parametrize("debugger", [False, True])
def test_a_slow_turn_is_named_once_but_not_under_a_debugger(debugger, monkeypatch, capfd, skip_ahead):
    async def slow(node):
        for _ in range(8):
            skip_ahead()
            time.sleep(0.06)

    if debugger:
        monkeypatch.setitem(sys.modules, "pydevd", object())
    rm.run("path:3", hanging(slow, skip_ahead), until=2)
    notes = capfd.readouterr().err.splitlines()
    named = [note for note in notes if re.match(r"Note: node 1, round 1: .*test_watchdog.py, line", note)]
    assert len(notes) == len(named) == (not debugger)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_the_first_ctrl_c_ends_a_forgotten_await(tmp_path):
    (tmp_path / "mine.py").write_text(
        "async def forgot(node):\n    print('started', flush=True)\n    while True: node.exchange(None)\n"
    )
    command = [sys.executable, "-m", "rumormill", "run", "path:4", "-a", f"{tmp_path}/mine.py:forgot"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)) as process:
        try:
            process.stdout.readline()
            time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, out, "Traceback" in err) == (130, "", False)
    assert err.endswith("round 0 (mine.py, line 3).\n")
