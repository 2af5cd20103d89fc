import rumormill as rm

# A name that has been released stays: add to this list, and never take from it.
PUBLIC = {
    "Adversary",
    "Counterexample",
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
    "NodeView",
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
    "Stepper",
    "Survey",
    "TopologyError",
    "Trace",
    "TraceError",
    "arun",
    "check_local",
    "explore",
    "explore_all",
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
