"""For each bug: a seed, concrete faults and requests under which it fails, and the sound protocol does not.

Most are shrunk from failures that Storm found. The two deepest Raft bugs have plans that were constructed.
"""

from protocols.two_phase_commit import Transaction
from raft_kv import Command

from rumormill import Crash, Cut, Fault, Late, Partition, Repeat, Request

PLANS: dict[str, tuple[int, list[Fault], list[Request]]] = {
    "2pc-aborts-on-timeout": (
        8,
        [Late(0, 1, at=3, rounds=4), Late(1, 0, at=8, rounds=3), Late(0, 2, at=12, rounds=4)],
        [Request(0, Transaction(1, None), at=3)],
    ),
    "2pc-acks-before-sync": (
        7,
        [Crash(1, at=28, until=29), Crash(1, at=31, until=32, forget=True, sent=[0])],
        [Request(0, Transaction(1, None), at=26)],
    ),
    "2pc-commits-before-sync": (
        277,
        [Late(0, 1, at=35, rounds=3), Crash(0, at=40, until=41, forget=True, sent=[1])],
        [Request(0, Transaction(3, None), at=35)],
    ),
    "2pc-votes-before-sync": (
        7,
        [Crash(2, at=33, until=34, forget=True, sent=[0])],
        [Request(0, Transaction(3, None), at=32)],
    ),
    "abd-acks-before-sync": (
        28,
        [
            Crash(1, at=45, until=46),
            Crash(2, at=46, until=47, forget=True, sent=[0]),
            Crash(0, at=48, until=49),
        ],
        [Request(0, ("write", 10), at=43), Request(2, ("read", 11), at=48)],
    ),
    "abd-skips-write-back": (
        64,
        [
            Late(2, 0, at=18, rounds=4),
            Cut(2, 0, at=24, until=25, one_way=True),
            Late(2, 0, at=30, rounds=6),
            Partition([1], at=19, until=31),
        ],
        [Request(2, ("write", 0), at=18), Request(0, ("read", 1), at=27), Request(0, ("read", 5), at=35)],
    ),
    "abd-tags-can-tie": (
        0,
        [],
        [
            Request(2, ("read", 0), at=8),
            Request(2, ("write", 1), at=9),
            Request(0, ("write", 2), at=13),
            Request(0, ("read", 4), at=35),
            Request(1, ("read", 5), at=36),
        ],
    ),
    "paxos-accept-keeps-promise": (
        3,
        [
            Late(1, 2, at=2, rounds=2),
            Cut(0, 1, at=3, until=4, one_way=True),
            Late(0, 2, at=4, rounds=3),
            Cut(0, 1, at=6, until=7, one_way=True),
            Cut(2, 0, at=6, until=7, one_way=True),
        ],
        [],
    ),
    "paxos-accepts-before-sync": (
        33,
        [
            Late(1, 0, at=7, rounds=14),
            Crash(2, at=8, until=9, forget=True, sent=[1]),
            Crash(0, at=21, until=22, forget=True),
            Crash(0, at=22, until=23, forget=True, sent=[]),
            Crash(1, at=24, until=25),
        ],
        [],
    ),
    "paxos-adopts-first-value": (
        35,
        [Late(0, 1, at=2, rounds=2), Late(2, 0, at=3), Late(0, 2, at=12), Cut(1, 2, at=4, until=12)],
        [],
    ),
    "paxos-counts-old-promise": (40, [Late(2, 0, at=2, rounds=5), Partition([0], at=5, until=6)], []),
    "paxos-forgets-promise": (
        601,
        [
            Late(1, 0, at=7, rounds=7),
            Late(2, 1, at=14, rounds=2),
            Crash(0, at=15, until=16, forget=True, sent=[2]),
            Cut(2, 0, at=18, until=19, one_way=True),
            Partition([2], at=5, until=6),
        ],
        [],
    ),
    "raft-acks-before-sync": (
        7,
        [
            Crash(0, at=8, until=9, forget=True),
            Crash(1, at=9, until=10, forget=True),
            Crash(2, at=22, until=23),
            Crash(1, at=23, until=24, forget=True, sent=[0]),
            Crash(0, at=24, until=25, forget=True),
        ],
        [Request(2, Command(2, "put", "x", 2), at=6)],
    ),
    "raft-always-truncates": (
        22,
        [
            Cut(1, 0, at=12, until=13),
            Crash(0, at=23, until=24, forget=True),
            Late(1, 0, at=52, rounds=8),
            Crash(1, at=61, until=62, forget=True),
            Partition([2], at=40, until=59),
        ],
        [Request(1, Command(1, "put", "x", 1), at=0), Request(1, Command(16, "put", "y", 16), at=58)],
    ),
    "raft-changes-members-early": (
        0,
        [Partition([0, 4], at=11, until=23), Partition([1, 2], at=23)],
        [Request(0, Command(0, "toggle", 4), at=11), Request(1, Command(1, "toggle", 0), at=23)],
    ),
    "raft-commits-old-term": (
        185,
        [
            Cut(1, 2, at=12, until=22),
            Cut(0, 2, at=22, until=62, one_way=True),
            Late(2, 0, at=29, rounds=6),
            Cut(1, 0, at=12, until=72),
        ],
        [Request(0, Command(0, "put", "y", 0), at=1), Request(1, Command(3, "put", "x", 3), at=12)],
    ),
    "raft-compares-lengths": (
        5,
        [
            Cut(0, 1, at=10, until=20, one_way=True),
            Cut(2, 0, at=21, until=22, one_way=True),
            Partition([2], at=23, until=27),
            Cut(0, 2, at=10, until=17, one_way=True),
        ],
        [
            Request(0, Command(2, "get", "x"), at=6),
            Request(1, Command(3, "get", "y"), at=9),
            Request(2, Command(4, "get", "y"), at=9),
        ],
    ),
    "raft-counts-old-ack": (
        7,
        [
            Partition([0, 1], at=10, until=29),
            Late(1, 0, at=11, rounds=49),
            Partition([1], at=29, until=35),
            Cut(0, 3, at=29, until=35, one_way=True),
            Partition([1, 3], at=35, until=60),
            Partition([0, 2], at=60),
        ],
        [
            Request(0, Command(0, "put", "x", 0), at=10),
            Request(0, Command(1, "put", "x", 1), at=10),
            Request(3, Command(2, "put", "x", 2), at=29),
        ],
    ),
    "raft-counts-old-vote": (
        495,
        [
            Crash(1, at=29, until=30, forget=True, sent=[]),
            Late(0, 1, at=48, rounds=9),
            Late(1, 0, at=58),
            Partition([1], at=13, until=14),
            Partition([2], at=38, until=39),
            Partition([0], at=11, until=34),
            Cut(0, 2, at=49, until=60),
        ],
        [],
    ),
    "raft-counts-vote-twice": (
        23,
        [
            Partition([0, 1], at=17, until=42),
            Cut(0, 1, at=20, until=21, one_way=True),
            Repeat(3, 4, at=26),
            Repeat(3, 4, at=28),
            Repeat(3, 4, at=34),
            Partition([2, 3], at=43, until=58),
            Partition([0, 4], at=58, until=81),
            Partition([1, 2], at=83, until=84),
            Partition([1, 4], at=89, until=104),
            Repeat(1, 4, at=115),
        ],
        [
            Request(4, Command(2, "get", "x"), at=11),
            Request(1, Command(3, "put", "x", 3), at=11),
            Request(3, Command(6, "put", "x", 6), at=13),
            Request(2, Command(7, "get", "y"), at=16),
            Request(4, Command(8, "put", "y", 8), at=16),
            Request(3, Command(14, "get", "y"), at=51),
            Request(0, Command(15, "put", "y", 15), at=56),
        ],
    ),
    "raft-forgets-vote": (
        71,
        [
            Crash(1, at=12, until=13),
            Crash(0, at=22, until=23, forget=True, sent=[1]),
            Cut(1, 2, at=21, until=24, one_way=True),
        ],
        [],
    ),
    "raft-matches-whole-log": (
        3,
        [Partition([1], at=109, until=119)],
        [Request(0, Command(26, "put", "x", 26), at=107)],
    ),
    "raft-reads-locally": (
        51,
        [Partition([1], at=28, until=53)],
        [
            Request(0, Command(4, "put", "x", 4), at=18),
            Request(2, Command(5, "put", "y", 5), at=24),
            Request(1, Command(11, "get", "y"), at=54),
        ],
    ),
    "raft-trusts-heartbeats": (
        2,
        [
            Cut(2, 1, at=10, until=36, one_way=True),
            Cut(2, 1, at=53, until=84, one_way=True),
            Partition([0], at=11, until=62),
        ],
        [
            Request(2, Command(10, "get", "x"), at=35),
            Request(1, Command(13, "put", "x", 13), at=45),
            Request(2, Command(14, "put", "y", 14), at=47),
            Request(2, Command(15, "get", "y"), at=52),
            Request(0, Command(17, "put", "y", 17), at=63),
            Request(1, Command(18, "get", "y"), at=64),
        ],
    ),
}
