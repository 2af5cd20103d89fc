"""The record that describes how a protocol is tested."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Workload(NamedTuple):
    """A protocol, and how it is tested. Every bug of a workload is searched for in the same way."""

    network: str
    protocol: Callable[..., Any]
    healed: int  # the round by which all faults end
    options: dict[str, Any]  # for rm.run, rm.explore or rm.survey
