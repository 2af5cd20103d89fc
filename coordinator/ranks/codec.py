"""Messages on their way from one rank to another: their own msgpack bytes, side by side in one buffer."""

from collections.abc import Sequence
from typing import Any

import msgpack

from rumormill.node.codec.packing import BytesWithClasses
from rumormill.node.outbox import Batch, joined


class RankCodec:
    """`classes` are the user's, in the same order on each rank. A message takes their numbers along."""

    def __init__(self, classes: Sequence[type]) -> None:
        self.classes, self.numbers = classes, {cls: number for number, cls in enumerate(classes)}

    def packed(self, value: list[Any]) -> bytes:
        """Packs nested lists of numbers and packed messages."""
        data: bytes = msgpack.packb(value, strict_types=True, default=self._encode)
        return data

    def unpacked(self, data: memoryview) -> Any:
        return msgpack.unpackb(data, use_list=False, object_hook=self._decode, strict_map_key=False)

    def _encode(self, message: bytes) -> Any:
        """A class that each node defines for itself has no number. The receiver finds its own by name."""
        if type(message) is Batch:
            return {1: list(message.parts)}
        if type(message) is not BytesWithClasses:
            return bytes(message)
        origins = message.origins.items()
        classes = [
            [*tag, self.numbers[cls]] for tag, cls in origins if type(cls) is not dict and cls in self.numbers
        ]
        payloads = [[data, list(map(list, own.items()))] for data, own in origins if type(own) is dict]
        return {0: [bytes(message), classes, payloads]}

    def _decode(self, encoded: dict[int, Any]) -> bytes:
        if 1 in encoded:
            return joined(encoded[1])
        data, classes, payloads = encoded[0]
        origins: dict[Any, Any] = {(code, name): self.classes[number] for code, name, number in classes}
        return with_classes(data, origins | {data: dict(own) for data, own in payloads})


def with_classes(data: bytes, origins: dict[Any, Any]) -> BytesWithClasses:
    message = BytesWithClasses(data)
    message.origins = origins
    return message
