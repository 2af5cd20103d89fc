"""Makes faults happen: keeps track of what is down, and decides the fate of each call and message.

Each fault draws from a generator of its own, so adding one changes neither the nodes' randomness nor the
stream of an earlier fault. Whatever strikes can be logged as a concrete fault with no chance in it, and
that log, run as a plan, gives the same run again.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from random import Random

from rumormill.errors import OptionError
from rumormill.node.port import Port
from rumormill.node.wire import unpack

from .delivery import Call, Parcel, packed_message, parcel
from .fault_plan import check_fault, not_before, pieces
from .faults import (
    Adversary,
    Crash,
    Cut,
    Delay,
    Drop,
    Duplicate,
    Fault,
    Late,
    Loss,
    Repeat,
    window,
)
from .network import Network


@dataclass(eq=False, slots=True)
class Piece:
    fault: Fault  # in UIDs
    origin: Fault  # as the user gave it
    until: int | None
    random: Random


class Injector:
    def __init__(self, network: Network, seed: int) -> None:
        self.network, self.seed = network, seed
        self.added = 0
        self.starts: defaultdict[int, list[Piece]] = defaultdict(list)
        self.active: list[Piece] = []
        self.in_flight: defaultdict[int, list[Parcel]] = defaultdict(list)  # by round of arrival
        self.struck: Counter[Fault] = Counter()  # the nodes, edges, calls or messages that each has hit
        self.log: list[Fault] | None = None  # if a list, concrete faults are added as they strike
        self.next_end: int | None = None
        self.index()

    def add(self, fault: Fault, round: int = 0, origin: Fault | None = None) -> None:
        random = Random(f"{self.seed}:fault:{self.added}")
        self.added += 1
        local = check_fault(not_before(fault, round) if round else fault, self.network)
        for piece in pieces(local, self.network, random):
            at, until = window(piece)
            if at != until:
                self.starts[at].append(Piece(piece, origin or fault, until, random))

    def remove(self, faults: Iterable[Fault], round: int) -> None:
        """Ends these faults now, or calls them off if they have not begun."""
        gone = set(faults)
        for waiting in self.starts.values():
            waiting[:] = [piece for piece in waiting if piece.origin not in gone]
        for piece in self.active:
            if piece.origin in gone:
                piece.until = self.next_end = round

    def begin(self, round: int) -> list[Crash] | None:
        """Starts this round's faults. Returns the new crashes, or None if nothing at all began."""
        begun = self.starts.pop(round, None)
        if not begun:
            return None
        self.active += begun
        self.index()
        for piece in begun:
            if isinstance(piece.fault, Crash | Cut):
                self.strike(piece, piece.fault)
        return [piece.fault for piece in begun if isinstance(piece.fault, Crash)]

    def end(self, round: int) -> set[int]:
        """Ends the faults that do not affect this round. Returns the nodes that are up again."""
        if round != self.next_end:
            return set()
        down = self.down
        self.active = [piece for piece in self.active if piece.until != round]
        self.index()
        return down - self.down

    def index(self) -> None:
        self.down: set[int] = set()
        self.dead: set[int] = set()  # down for ever
        self.blocked: set[tuple[int, int]] = set()  # (sender, receiver)
        self.severed: set[tuple[int, int]] = set()  # blocked for ever
        self.losses: list[tuple[Piece, float]] = []
        self.adversaries: list[tuple[Piece, Adversary]] = []
        self.on_messages: list[Piece] = []
        self.next_end = min((p.until for p in self.active if p.until is not None), default=None)
        for piece in self.active:
            match piece.fault:
                case Crash(uid, _, until):
                    self.down.add(uid)
                    self.dead.update([uid] if until is None else [])
                case Cut(u, v, _, until, one_way):
                    self.blocked.update([(u, v)] if one_way else [(u, v), (v, u)])
                    self.severed.update([(u, v)] if until is None else [])
                case Loss(rate):
                    self.losses.append((piece, rate))
                case Adversary() as adversary:
                    self.adversaries.append((piece, adversary))
                case _:
                    self.on_messages.append(piece)

    def consult(self, round: int, calls: list[Call]) -> None:
        """Shows the adversaries this round's calls, and adds the faults that they choose."""
        labels = self.network.labels
        for piece, adversary in self.adversaries:
            chosen = adversary.choose(round, [(labels[a.uid], labels[b.uid]) for a, b in calls]) or ()
            for choice in chosen if isinstance(chosen, Iterable) else [chosen]:
                if isinstance(choice, tuple | list) and len(choice) == 2:
                    choice = Cut(choice[0], choice[1], at=round, until=round + 1)
                if not isinstance(choice, Fault):
                    raise OptionError(
                        f"{adversary} chose {choice!r}. It must return a list of calls or faults."
                    )
                self.add(choice, round, piece.origin)

    def filter(self, round: int, calls: list[Call]) -> tuple[list[Call], list[Parcel]]:
        """The calls that go through untouched, and the single messages that arrive besides."""
        for piece, rate in self.losses:
            draw, kept = piece.random.random, []
            for call in calls:
                if draw() >= rate:
                    kept.append(call)
                elif self.log is not None:
                    self.log.append(Cut(call[0].uid, call[1].uid, round, round + 1))
            if len(kept) < len(calls):
                self.struck[piece.origin] += len(calls) - len(kept)
            calls = kept
        if self.blocked or self.on_messages:
            calls = [call for call in calls if self.untouched(round, *call)]
        return calls, self.in_flight.pop(round, [])

    def untouched(self, round: int, a: Port, b: Port) -> bool:
        """If either message of a call is hit, both are put in flight on their own."""
        there, back = self.arrivals(round, a, b), self.arrivals(round, b, a)
        if there == back == [round]:
            return True
        for sender, receiver, rounds in (a, b, there), (b, a, back):
            for arrival in rounds:
                self.in_flight[arrival].append(parcel(sender, receiver))
        return False

    def arrivals(self, round: int, sender: Port, receiver: Port) -> list[int]:
        """The rounds in which copies of one message arrive."""
        u, v = sender.uid, receiver.uid
        if (u, v) in self.blocked:
            return []
        labels = self.network.labels
        for piece in self.on_messages:
            if isinstance(piece.fault, Drop):
                message = unpack(packed_message(sender))
                if piece.fault.when(round, labels[u], labels[v], message):
                    self.strike(piece, Cut(u, v, round, round + 1, one_way=True))
                    return []
        arrival, copies = round, 0
        for piece in self.on_messages:
            match piece.fault:
                case Delay(rate, most) if piece.random.random() < rate:
                    hit: Fault = Late(u, v, round, piece.random.randint(1, most))
                case Duplicate(rate) if piece.random.random() < rate:
                    hit = Repeat(u, v, round)
                case Late(a, b) | Repeat(a, b) if (a, b) == (u, v):
                    hit = piece.fault
                case _:
                    continue
            self.strike(piece, hit)
            if isinstance(hit, Late):
                arrival += hit.rounds
            else:
                copies += 1
        return [arrival] + [arrival + 1] * copies

    def strike(self, piece: Piece, concrete: Fault) -> None:
        self.struck[piece.origin] += 1
        if self.log is not None:
            self.log.append(concrete)
