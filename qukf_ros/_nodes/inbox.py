"""A node's subscriptions: one wake-up takes every waiting message, and silence is noticed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

Mail = list[tuple[str, Any]]  # each message with the name that its topic is known by
SILENCE = 2.0  # s without a message before a topic is named in a warning
_DEPTH = 500
_Stamp = TypeVar("_Stamp")
_Item = TypeVar("_Item")


class Recent(dict[_Stamp, _Item]):
    """The last items, by stamp, while they wait for their fellows from another topic."""

    def keep(self, stamp: _Stamp, item: _Item) -> None:
        """Add an item, and forget the oldest if there are too many."""
        self[stamp] = item
        if len(self) > 64:
            del self[next(iter(self))]


@dataclass
class _Source:
    subscription: Any
    required: bool
    last: float
    count: int = 0


class Inbox:
    """One turn of rclpy's executor costs more than all our mathematics.

    So the inbox waits on its subscriptions itself, as ``rclpy.wait_for_message`` does, and handles
    messages in batches.
    """

    def __init__(self, node: Node, handle: Callable[[Mail], None]) -> None:
        self._node = node
        self._handle = handle
        self._sources: dict[str, _Source] = {}
        self._wait_set: Any = None

    def listen(self, name: str, kind: Any, topic: str, required: bool = True) -> None:
        """Subscribe, best-effort so as to match any publisher."""
        qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        subscription = self._node.create_subscription(kind, topic, lambda message: self._wake(name, message), qos)
        self._sources[name] = _Source(subscription, required, time.monotonic())

    def topic(self, name: str) -> str:
        """The full name of a topic, after remapping."""
        return str(self._sources[name].subscription.topic_name)

    def age(self, name: str) -> float:
        """Seconds since the last message, or since subscribing."""
        return time.monotonic() - self._sources[name].last

    def counts(self) -> dict[str, int]:
        """How many messages have come on each topic."""
        return {self.topic(name): source.count for name, source in self._sources.items()}

    def complaints(self) -> list[str]:
        """One for each required topic that is silent."""
        return [
            f"nothing on {self.topic(name)}{self._publishers(source.subscription)}"
            for name, source in self._sources.items()
            if source.required and self.age(name) > SILENCE
        ]

    def wait(self, timeout: float) -> None:
        """Handle the next messages, or return after ``timeout`` seconds."""
        if self._wait_set is None:
            self._wait_set = rclpy_implementation.WaitSet(len(self._sources), 0, 0, 0, 0, 0, self._node.context.handle)
        self._wait_set.clear_entities()
        for source in self._sources.values():
            self._wait_set.add_subscription(source.subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))
        self.drain()

    def close(self) -> None:
        """Release the wait set, before the node goes."""
        if self._wait_set is not None:
            self._wait_set.destroy_when_not_in_use()

    def drain(self, mail: Mail | None = None) -> None:
        """Handle whatever is waiting."""
        mail = mail or []
        for name, source in self._sources.items():
            subscription = source.subscription
            with subscription.handle:
                for _ in range(_DEPTH):
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                    if taken is None:
                        break
                    mail.append((name, taken[0]))
        now = time.monotonic()
        for name, _ in mail:
            source = self._sources[name]
            source.last, source.count = now, source.count + 1
        if mail:
            self._handle(mail)

    def _wake(self, name: str, message: Any) -> None:
        self.drain([(name, message)])

    def _publishers(self, subscription: Any) -> str:
        kind = subscription.msg_type
        wanted = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        found = self._node.get_publishers_info_by_topic(subscription.topic_name)
        wrong = [f"{info.node_name} publishes {info.topic_type}" for info in found if info.topic_type != wanted]
        if wrong:
            return f" ({', '.join(wrong)} there, not {wanted})"
        return "" if found else " (no publisher)"
