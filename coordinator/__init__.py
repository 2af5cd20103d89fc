"""All that sees the whole network: barrier, delivery, rules, faults, goals and traces.

Start at emulation.py, which holds the round loop. Everything here speaks in UIDs, and turns them into the
user's labels only at the edge: in errors, and for the user's own fault functions.
"""
