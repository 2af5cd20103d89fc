"""The published bugs of scripts/benchmarks/protocols: each is real, and Storm finds it with a known seed."""

import re
import sys
from pathlib import Path

import pytest

import rumormill as rm

ROOT = Path(__file__).resolve().parent.parent
sys.path.append(str(ROOT / "scripts" / "benchmarks"))

from bug_plans import PLANS  # noqa: E402
from bugs import fails, find_bugs  # noqa: E402
from protocols import BUGS, WORKLOADS  # noqa: E402

PAGE = (ROOT / "docs" / "reference" / "bugs.md").read_text(encoding="utf-8")
STORM_RUNS = dict(re.findall(r"^\| `([\w-]+)` \|(?:[^|]*\|){3} ([\w, ]+) \(", PAGE, re.MULTILINE))


@pytest.mark.parametrize("bug", BUGS)
def test_a_concrete_plan_breaks_the_bug_and_not_the_sound_protocol(bug):
    network, protocol, _, options = WORKLOADS[BUGS[bug]]
    seed, faults, requests = PLANS[bug]
    options = options | {"seed": seed, "faults": faults, "requests": requests}
    rm.run(network, protocol, **options).check()
    with pytest.raises(AssertionError, match=r"the (invariant|check) \S+ failed"):
        rm.run(network, protocol, bug=bug, **options).check()


@pytest.mark.parametrize("bug", [bug for bug in BUGS if not STORM_RUNS[bug].startswith("over")])
def test_storm_finds_it_in_the_run_that_the_docs_give(bug):
    seed = int(STORM_RUNS[bug].replace(",", "")) - 1
    assert fails(bug, "storm", seed)
    network, protocol, healed, options = WORKLOADS[BUGS[bug]]
    rm.run(network, protocol, faults=[rm.Storm(healed)], seed=seed, **options).check()


@pytest.mark.parametrize("name", ["raft", "raft-5", "raft-members", "abd", "2pc"])
def test_a_sound_protocol_answers_every_request_if_nothing_fails(name):
    network, protocol, _, options = WORKLOADS[name]
    history = rm.run(network, protocol, **options).history
    assert len(history) >= 8
    unanswered = [operation.request for operation in history if operation.answered is None]
    assert all(request.action == "toggle" for request in unanswered)  # refused while another is pending


def test_the_benchmark_reports_a_miss(capsys):
    assert not find_bugs(["raft-trusts-heartbeats", "paxos-forgets-promise"], ["storm"], range(5), 2)
    assert re.search(
        r"heartbeats +3 +\S+ +\d+\n.*promise +over 5 .*\nStorm found 1 of 2", capsys.readouterr().out
    )
