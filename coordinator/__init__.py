"""All that sees the whole network: the round loop, its rules, faults and goal, and the host of the nodes.

Start at emulation.py, which holds the round loop, then host.py. Everything here speaks in UIDs, and turns
them into the user's labels only at the edge: in errors, and for the user's own fault functions.
"""
