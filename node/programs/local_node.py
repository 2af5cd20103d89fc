"""LocalNode, under the name by which programs import it."""

from rumormill.node import LocalNode

__all__ = ["LocalNode"]
