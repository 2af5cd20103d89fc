"""A generated table is read correctly or refused."""

import random
from collections import Counter

from graph_text import suggested
from table_layouts import is_same, sample

import rumormill as rm


def is_unambiguous(traits):
    """Some files are also a valid table of another graph, so no reader could get them right."""
    columns = traits.get("columns", [0, 1])
    if traits["delimiter"] == " " and not traits["quoted"] and traits["ids"] in ("both", "some spaces"):
        return False
    if columns[:2] == [0, 1] or traits["top"] == "known":
        return True
    # A column before the ends can be detected only if it is unlike the ids, and if some id is at both ends.
    in_front = {*columns[: columns.index(1)]} & {"weight", "cost", "nr", "one"}
    numbered = traits["ids"].startswith("from") and in_front
    dotted = traits["ids"] in ("dotted", "sections")
    return not (numbered or dotted) and traits["shape"] not in ("star", "bipartite")


def test_a_graph_in_any_layout_comes_back_right_or_is_refused(read):
    outcomes = Counter()
    for seed in range(400):
        case = sample(random.Random(seed))
        if not is_unambiguous(case.traits):
            continue
        try:
            assert is_same(read(case.text).graph, case.graph), (seed, case.text)
            outcomes["right"] += 1
        except rm.TopologyError as error:
            offered = [read(case.text, **options) for options in suggested(error)]
            assert not any("as the options say" in note for topology in offered for note in topology.notes)
            outcomes["hinted" if any(is_same(t.graph, case.graph) for t in offered) else "refused"] += 1
    assert outcomes["right"] > 4 * outcomes["hinted"] > 8 * outcomes["refused"]
