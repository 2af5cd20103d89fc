"""The message-rate workload on PyDistSim. It runs in PyDistSim's environment, and reads the edges from stdin.

Each node sends a small int to its neighbors in turn. A message is sent on each receipt, since that is cheaper
there than an alarm each step. Logging and restriction checks are off.
"""

import json
import sys
import time
from itertools import cycle
from typing import Any

from pydistsim.algorithm.node_algorithm import NodeAlgorithm, StatusValues
from pydistsim.logging import disable_logger
from pydistsim.message import Message
from pydistsim.network import BidirectionalNetwork
from pydistsim.network.behavior import NetworkBehaviorModel
from pydistsim.simulation import Simulation

STEPS = 40
delivered = 0


class Chatter(NodeAlgorithm):  # type: ignore[misc]
    class Status(StatusValues):  # type: ignore[misc]
        TALKING = "TALKING"

    def initializer(self) -> None:
        for node in self.network.nodes():
            node.status = self.Status.TALKING
            node.push_to_inbox(Message(meta_header=NodeAlgorithm.INI, destination=node))

    @Status.TALKING  # type: ignore[operator]
    def spontaneously(self, node: Any, message: Any) -> None:
        node.memory["turns"] = cycle(node.neighbors())
        self.send(node, data=0, destination=next(node.memory["turns"]))

    @Status.TALKING  # type: ignore[operator]
    def receiving(self, node: Any, message: Any) -> None:
        global delivered
        delivered += 1
        self.send(node, data=message.data + 1, destination=next(node.memory["turns"]))


disable_logger()
network, edges = BidirectionalNetwork(), json.load(sys.stdin)
network.behavioral_properties = NetworkBehaviorModel.IdealCommunication
nodes = {uid: network.add_node() for uid in sorted({uid for edge in edges for uid in edge})}
network.add_edges_from((nodes[u], nodes[v]) for u, v in edges)
simulation = Simulation(network, (Chatter,), check_restrictions=False)
start = time.process_time()
simulation.run(STEPS)
print(json.dumps({"rate": delivered / (time.process_time() - start)}))
