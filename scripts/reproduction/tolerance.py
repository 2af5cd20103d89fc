"""What each algorithm tolerates, and what loss costs `robust`."""

from statistics import mean

import rumormill as rm

ALGORITHMS = ["tree", "tree-lean", "quiet", "round-robin", "deterministic", "randomized", "template"]
ALGORITHMS += ["periodic", "natural", "push", "pull", "push-pull", "quasirandom", "robust"]
NETWORK, SEEDS, MAX_ROUNDS = "regular:32,4", 20, 3_000
PLANS: dict[str, list[rm.Fault]] = {
    "30% loss": [rm.Loss(0.3)],
    "80% loss": [rm.Loss(0.8)],
    "delay, duplicates": [rm.Delay(0.3, 3), rm.Duplicate(0.3)],
    "20% crash": [rm.RandomCrashes(0.2)],
    "20% cut": [rm.RandomCuts(0.2)],
    "20% forget": [rm.RandomCrashes(0.2, at=2, until=12, forget=True)],
}
RATES = (0.1, 0.3, 0.5, 0.7)


def completed(algorithm: str) -> list[str]:
    """Of the seeds, how many reach the goal: at k = 1, and at k = 3."""
    graph = rm.load(NETWORK)

    def count(k: int, faults: list[rm.Fault]) -> int:
        runs = (
            rm.run(graph, algorithm, k=k, seed=s, faults=faults, max_rounds=MAX_ROUNDS) for s in range(SEEDS)
        )
        return sum(result.ok for result in runs)

    return [f"`{algorithm}`", *(f"{count(1, faults)}, {count(3, faults)}" for faults in PLANS.values())]


def slowdown(case: tuple[str, int | str]) -> list[str]:
    """Mean rounds under loss γ, over the fault-free rounds, times 1 - γ."""
    topology, hops = case
    graph = rm.load(topology)

    def rounds(algorithm: str, rate: float = 0, seed: int = 0) -> int:
        k = hops if isinstance(hops, int) else None
        result = rm.run(graph, algorithm, k=k or "all", seed=seed, faults=[rm.Loss(rate)])
        result.check()
        return result.rounds

    no_loss = rounds("robust")
    factors = [mean(rounds("robust", rate, s) for s in range(50)) / no_loss * (1 - rate) for rate in RATES]
    return [f"`{topology}`", str(hops), str(rounds("tree")), str(no_loss), *(f"{f:.2f}" for f in factors)]
