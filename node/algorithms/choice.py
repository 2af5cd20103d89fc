"""Ways to pick a link. The paper's bounds hold for any, so a user's own function will do as well."""

from collections.abc import Callable
from typing import TypeAlias

from rumormill.node import Node, Parameter

Choice: TypeAlias = str | Callable[[Node, tuple[int, ...]], int]

CHOICES: dict[str, Callable[[Node, tuple[int, ...]], int]] = {
    "smallest": lambda node, unheard: unheard[0],
    "largest": lambda node, unheard: unheard[-1],
    "random": lambda node, unheard: node.random.choice(unheard),
}
CHOICE = Parameter.function("which unheard neighbor to link to", CHOICES)


def choose(choice: Choice, node: Node, unheard: tuple[int, ...]) -> int:
    chosen = (CHOICES[choice] if isinstance(choice, str) else choice)(node, unheard)
    if chosen not in unheard:
        raise ValueError(f"the choice of link returned {chosen!r}; it must return one of {unheard}")
    return chosen
