"""Sound Raft, Paxos, ABD and two-phase commit, with published bugs as switches.

    workload = WORKLOADS["paxos"]
    rm.survey(workload.network, workload.protocol, [rm.Chaos(workload.healed)], **workload.options)

Add `bug=NAME` to switch on one of BUGS. docs/reference/bugs.md describes them and cites their sources.
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "examples"))  # the sound Raft is an example

from . import abd, paxos, raft, two_phase_commit

MODULES = raft, paxos, abd, two_phase_commit
WORKLOADS = {name: workload for module in MODULES for name, workload in module.WORKLOADS.items()}
BUGS = {bug: workload for module in MODULES for bug, workload in module.BUGS.items()}  # by name
