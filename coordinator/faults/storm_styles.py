"""The styles of Storm. Each is a generator that strikes through a Striker, and yields once in each round.

A style draws its rates and lengths once for a run, over wide ranges. Some runs then suit the protocol's own
timing, whatever that is. `scripts/benchmark bugs` measures any change here.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ..delivery import Call
from .strikes import Striker

Rounds: TypeAlias = Iterator[None]

CRASHES = "crash", "restart"
MESSAGES = "loss", "delay", "duplicate"


def chase_leaders(storm: Striker) -> Rounds:
    """Cuts off a node soon after it begins to broadcast, until another node takes over.

    The protocol sets the pace: a leader changes as fast as its timeouts allow, with its work half done.
    """
    random = storm.random
    eagerness, largest = min(1, storm.log_uniform(0.3, 4)), storm.chance(0.85)
    lag = random.choice([0, 2, 4])  # with none, the broadcast itself is cut off
    # A node's first broadcast is often only a bid to lead. A later one, or a reaction, shows that it has won.
    trigger = random.choices(["any", "later", "reaction"], [1, 4, 5])[0]
    stale = random.choice([0, 0.5, 0.5])  # the share of replies that are held, perhaps until a later term
    only_inside = storm.chance(0.85)  # of the minority, so that the majority can still elect a leader
    block = _blocker(storm, "partition", losing=0.75)
    side: set[int] = set()
    heard: set[int] = set()
    coming: tuple[int, set[int]] | None = None  # the next partition: its round and its side
    heals = 0
    while True:
        for node in storm.broadcasters():
            if not coming and node not in side:
                leads = trigger == "any" or node in (heard if trigger == "later" else storm.reacting)
                if leads and storm.chance(eagerness):
                    coming = storm.round + random.randint(0, lag), storm.minority_around(node, largest)
                heard.add(node)
        if coming and coming[0] == storm.round:
            side, heard, coming = coming[1], set(), None
            heals = storm.round + random.randint(storm.span // 8, storm.span // 2) + 1
        elif storm.round == heals:  # nobody took over
            side = set()
        for arc in storm.crossing(side):
            block(arc)
        for arc in storm.replies():
            if (arc[0] in side or not only_inside) and storm.chance(stale):
                storm.hold(arc, random.randint(storm.span // 8, storm.span // 2) + 1)
        yield


def rolling_partitions(storm: Striker) -> Rounds:
    """One minority after another is cut off, or has its messages held, or is down."""
    random, typical = storm.random, storm.duration(storm.span / 3, shortest=3)
    aim, calm, largest = random.choice([0, 0.8]), random.choice([0, 0.3]), storm.chance(0.6)
    kind = random.choice(storm.allowed("partition", "partition", "partition", "delay", "crash", "restart"))
    side: set[int] = set()
    busiest = random.choice(storm.nodes)
    while True:
        rounds = random.randint(typical // 2, typical * 3 // 2)
        center = busiest if storm.chance(aim) else random.choice(storm.nodes)
        side = set() if storm.chance(calm) else storm.minority_around(center, largest)
        if kind == "partition":
            storm.partition(side, rounds)
        elif kind != "delay":
            for node in sorted(side):
                storm.crash(node, max(1, rounds - 1), kind)
        sent: dict[int, int] = {}
        for left in range(rounds, 0, -1):
            for u, _ in storm.arcs:
                if u not in side:
                    sent[u] = sent.get(u, 0) + rounds - left + 1  # a later message counts for more
            if kind == "delay":
                for arc in storm.crossing(side):
                    storm.hold(arc, left + random.randint(0, 2))
            yield
        busiest = max(sent, key=sent.__getitem__, default=busiest)


def bare_majorities(storm: Striker, stalls: float = 0) -> Rounds:
    """A broadcast reaches only half its receivers in time, so that quorums overlap as little as they can.

    `stalls` is the share of reactions that are late for the other half too.
    """
    random, longest = storm.random, storm.duration(storm.span / 2, shortest=4)
    rate, alternate = random.choice([0.7, 1, 1, 1]), storm.chance(0.5 if stalls else 0.9)
    losing = {False: random.choice([0.5, 1, 1]), True: random.choice([0.2, 0.5])}  # by whether it reacts
    slow_replies = random.choice([0, 0, 0.3] if stalls else [0.4, 0.6, 0.7])  # they are then out of date
    slowest_reply = storm.duration(storm.span / 8, shortest=3)
    missed: dict[int, list[int]] = {}  # by sender: who missed its last broadcast
    while True:
        for arc in storm.replies():
            if storm.chance(slow_replies):
                storm.hold(arc, random.randint(1, slowest_reply))
        for node in storm.broadcasters():
            if storm.chance(rate):
                receivers = random.sample(storm.receivers[node], len(storm.receivers[node]))
                if alternate:
                    receivers.sort(key=set(missed.get(node, ())).__contains__)
                missed[node], reacts = receivers[: len(receivers) // 2 or 1], node in storm.reacting
                for receiver in missed[node]:
                    if storm.chance(losing[reacts]) or "delay" not in storm.kinds:
                        storm.lose((node, receiver))
                for receiver in receivers if reacts and storm.chance(stalls) else missed[node]:
                    storm.hold((node, receiver), random.randint(1, longest))
        yield


def stall_second_phases(storm: Striker) -> Rounds:
    """A node collects its quorum, but the broadcast that follows is so late that a rival can overtake it."""
    return bare_majorities(storm, stalls=0.8)


def flaky_links(storm: Striker) -> Rounds:
    """Each link goes bad and recovers by itself, so that nodes disagree about who can be reached."""
    typical, share = storm.duration(storm.span / 3, shortest=3), storm.random.uniform(0.25, 0.6)
    one_way, block = storm.chance(0.6), _blocker(storm, "cut", losing=0.4)
    links: dict[Call, tuple[bool, int]] = {}  # whether it is bad, and until which round
    while True:
        for arc in storm.arcs:
            link = arc if one_way else (min(arc), max(arc))
            if link not in links or links[link][1] <= storm.round:
                links[link] = storm.chance(share), storm.round + storm.random.randint(1, 2 * typical)
            if links[link][0]:
                block(arc)
        yield


def jitter(storm: Striker) -> Rounds:
    """Many or all messages are late, so that exchanges which would follow each other overlap."""
    longest = storm.duration(storm.span / 4, shortest=2)
    rate, loss = min(1, storm.random.uniform(3, 8) / longest), storm.random.choice([0, 0.15])
    while True:
        for arc in storm.arcs:
            if storm.chance(loss):
                storm.lose(arc)
            if storm.chance(rate):
                storm.hold(arc, storm.random.randint(0, longest))
        yield


def noise(storm: Striker, least: float = 0.1, most: float = 0.6) -> Rounds:
    """Single messages are held, lost or duplicated, each kind in some runs only."""
    kinds = storm.allowed(*MESSAGES)
    kinds = [kind for kind in kinds if storm.chance(0.6)] or kinds
    delay, loss, duplicate = (
        storm.log_uniform(least, most) if kind in kinds else 0 for kind in ("delay", "loss", "duplicate")
    )
    longest = storm.duration(storm.span, shortest=2)
    while True:
        for arc in storm.arcs:
            if storm.chance(delay):
                storm.hold(arc, storm.duration(longest))
            elif storm.chance(loss / 2):
                storm.lose(arc)
            elif storm.chance(duplicate):
                storm.repeat(arc)
        yield


def crash_senders(storm: Striker) -> Rounds:
    """Nodes go down briefly as they send or just after, when they have just promised something."""
    random = storm.random
    rate = random.uniform(0.5, 1) if storm.chance(0.65) else storm.log_uniform(0.03, 0.5)
    kind = "restart" if "restart" in storm.kinds and storm.chance(0.9) else storm.allowed(*CRASHES)[0]
    longest = 1 if kind == "restart" and storm.chance(0.85) else storm.duration(storm.span / 4)
    # If only repliers crash, the node that asked can go on and rely on their answers.
    victims = random.choices(["repliers", "reacting broadcasters", "all"], [7, 2, 1])[0]
    always_sends = storm.chance(0.75 if victims == "repliers" else 0.2)
    while True:
        nodes = list(storm.receivers)
        if storm.broadcast_size > 1 and victims == "repliers":
            nodes = [node for node, _ in storm.replies()]
        elif victims == "reacting broadcasters":
            nodes = [node for node in storm.broadcasters() if node in storm.reacting]
        for node in nodes:
            if storm.chance(rate):
                receivers = storm.receivers[node]
                some = [receiver for receiver in receivers if storm.chance(0.5)]
                sent = receivers if always_sends else random.choice([None, some, some, receivers])
                storm.crash(node, storm.duration(longest), kind, sent)
        yield


def restart_receivers(storm: Striker) -> Rounds:
    """A node restarts just before a held message reaches it, and so meets the past with only its disk."""
    rate = storm.random.uniform(0.3, 0.9)
    while True:
        for node in storm.late_receivers.get(storm.round + 1, ()):
            if storm.chance(rate):
                storm.crash(node, 1, "restart", storm.receivers.get(node, ()))
        yield


def short_strikes(storm: Striker) -> Rounds:
    """A few faults of up to three kinds in an otherwise calm run. They also hit nodes that are silent."""
    random, kinds = storm.random, sorted(storm.kinds)
    kinds = random.sample(kinds, random.randint(1, min(3, len(kinds))))
    rate = min(0.7, storm.log_uniform(2, 40) / storm.span)
    while True:
        if storm.chance(rate):
            kind, node = random.choice(kinds), random.choice(storm.nodes)
            rounds = storm.duration(storm.span / 2)
            if kind in CRASHES:
                storm.crash(node, rounds, kind)
            elif kind == "partition":
                storm.partition(storm.minority_around(node, largest=False), rounds)
            else:
                while not storm.arcs:
                    yield
                arc = random.choice(storm.arcs)
                if kind == "cut":
                    storm.cut(arc, rounds, one_way=storm.chance(0.5))
                elif kind == "delay":
                    storm.hold(arc, rounds)
                elif kind == "loss":
                    storm.lose(arc)
                else:
                    storm.repeat(arc)
        yield


def _blocker(storm: Striker, kind: str, losing: float) -> Callable[[Call], None]:
    """What happens to a message that cannot pass. In a share `losing` of the runs all are lost."""
    if "delay" not in storm.kinds or (kind in storm.kinds and storm.chance(losing)):
        return lambda arc: storm.lose(arc, kind)
    lost = storm.random.choice([0, 0.5]) if kind in storm.kinds else 0
    longest = storm.duration(storm.span, shortest=storm.span // 8 + 1)

    def block(arc: Call) -> None:
        if storm.chance(lost):
            storm.lose(arc, kind)
        else:
            storm.hold(arc, storm.random.randint(1, longest))

    return block


class Style(NamedTuple):
    rounds: Callable[[Striker], Rounds]
    weight: int  # its percentage of the runs, if all kinds are allowed
    kinds: tuple[str, ...]  # it needs one of these
    with_crashes: float  # the share of its runs that also have `crash_senders`
    with_restarts: float  # and `restart_receivers`
    with_noise: float  # and light `noise`


STYLES = [
    Style(chase_leaders, 42, ("partition", "delay"), 0.12, 0.05, 0.1),
    Style(bare_majorities, 16, ("loss", "delay"), 0.1, 0.1, 0.1),
    Style(stall_second_phases, 16, ("delay",), 0.9, 0.2, 0.1),
    Style(rolling_partitions, 8, ("partition", "delay", *CRASHES), 0.4, 0.3, 0.3),
    Style(flaky_links, 4, ("cut", "delay"), 0.3, 0.4, 0.3),
    Style(jitter, 3, ("delay",), 0.4, 0.4, 0),
    Style(noise, 3, MESSAGES, 0.4, 0.3, 0),
    Style(crash_senders, 5, CRASHES, 0, 0.3, 0.3),
    Style(short_strikes, 3, ("cut", "partition", *MESSAGES, *CRASHES), 0, 0, 0.5),
]


def draw_styles(storm: Striker) -> list[Rounds]:
    """One style, and in some runs crashes or noise with it. Too many faults would stop all progress."""
    possible = [style for style in STYLES if storm.allowed(*style.kinds)]
    if not possible:
        return []
    [style] = storm.random.choices(possible, [style.weight for style in possible])
    drawn = [style.rounds(storm)]
    if storm.chance(style.with_crashes) and storm.allowed(*CRASHES):
        drawn.append(crash_senders(storm))
    if storm.chance(style.with_noise):
        drawn.append(noise(storm, 0.03, 0.3))
    if storm.chance(style.with_restarts):  # last, so that it knows of every held message
        drawn.append(restart_receivers(storm))
    return drawn
