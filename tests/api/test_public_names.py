import rumormill as rm

# A name that has been released stays: add to this list, and never take from it.
PUBLIC = {
    "Adversary",
    "Crash",
    "Cut",
    "Delay",
    "Drop",
    "Duplicate",
    "Fault",
    "InvariantError",
    "Late",
    "LocalNode",
    "Loss",
    "Node",
    "NodeError",
    "OptionError",
    "Partition",
    "RandomCrashes",
    "RandomCuts",
    "Repeat",
    "Replay",
    "Result",
    "Round",
    "RuleViolation",
    "RumorSet",
    "RumormillError",
    "State",
    "TopologyError",
    "Trace",
    "TraceError",
    "arun",
    "flood",
    "load",
    "read_trace",
    "replay",
    "run",
    "template",
}


def test_the_public_names_are_these_and_all_exist():
    assert set(rm.__all__) == PUBLIC
    assert all(getattr(rm, name) is not None for name in PUBLIC)
