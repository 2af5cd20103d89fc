"""Random mixes of every kind of fault, for a search that was given none."""

from random import Random

from rumormill.coordinator.faults import Crash, Cut, Delay, Duplicate, Fault, Loss, Partition
from rumormill.coordinator.network import Network


def random_mix(network: Network, rounds: int, random: Random) -> list[Fault]:
    """One to three faults, which begin within the `rounds` that a run takes without any."""
    labels = network.labels
    nodes, edges = list(labels.values()), list(network.edges())

    def one() -> Fault:
        at = random.choice([0, random.randrange(rounds + 1)])
        until = random.choice([None, at + random.randint(1, rounds + 1)])
        flag, rate = random.random() < 0.4, random.choice([0.02, 0.1, 0.3, 0.5])
        faults: list[Fault] = [
            Loss(rate, at, until),
            Crash(random.choice(nodes), at, until, forget=flag and until is not None),
            Partition(random.sample(nodes, random.randint(1, len(nodes) // 2 or 1)), at, until, one_way=flag),
            Delay(rate, random.randint(1, 4), at, until),
            Duplicate(rate, at, until),
        ]
        if edges:
            u, v = random.sample(random.choice(edges), 2)
            faults.append(Cut(labels[u], labels[v], at, until, one_way=flag))
        return random.choice(faults)

    return [one() for _ in range(random.randint(1, 3))]
