"""A node's subscriptions: one wake-up takes every waiting message, and silence is noticed."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from qukf_ros._nodes.qos import overridden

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
    subscriptions: list[Any]
    required: bool
    last: float
    count: int = 0
    heard: int = 0  # the subscription that last had a message


class _Batches:
    """Waits on subscriptions and takes their messages without an executor, as ``rclpy.wait_for_message`` does.

    These calls are private to rclpy, so each is tried once here.
    """

    def __init__(self, node: Node, subscriptions: list[Any]) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._subscriptions = subscriptions
        self._wait_set = rclpy_implementation.WaitSet(len(subscriptions), 0, 0, 0, 0, 0, node.context.handle)
        self.wait(0.0)

    def wait(self, timeout: float) -> None:
        self._wait_set.clear_entities()
        for subscription in self._subscriptions:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(int(timeout * 1e9))

    def take(self) -> None:
        for subscription in self._subscriptions:
            with subscription.handle:
                for _ in range(_DEPTH):
                    if (taken := subscription.handle.take_message(subscription.msg_type, False)) is None:
                        break
                    subscription.callback(taken[0])

    def close(self) -> None:
        self._wait_set.destroy_when_not_in_use()


class Inbox:
    """One turn of rclpy's executor costs more than all our mathematics, so the inbox handles messages in batches.

    It falls back to the executor if rclpy's private calls have changed, or if ``QUKF_PUBLIC_EXECUTOR`` is set.
    """

    def __init__(self, node: Node, handle: Callable[[Mail], None], given: Mapping[str, object] | None = None) -> None:
        """``given`` are parameters, for the QoS overrides among them."""
        self._node, self._handle, self._given = node, handle, given or {}
        self._sources: dict[str, _Source] = {}
        self._mail: Mail = []
        self._executor = SingleThreadedExecutor(context=node.context)
        self._batches: _Batches | None = None
        self._public = bool(os.environ.get("QUKF_PUBLIC_EXECUTOR"))

    def listen(self, name: str, kind: Any, topic: str, required: bool = True, also: Sequence[str] = ()) -> None:
        """Subscribe, best-effort so as to match any publisher. ``also`` are other names that the topic may have."""
        source = self._sources[name] = _Source([], required, time.monotonic())
        for index, one in enumerate((topic, *also)):
            qos = QoSProfile(depth=_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
            qos = overridden(qos, self._given, self._node.resolve_topic_name(one), "subscription")
            source.subscriptions.append(self._node.create_subscription(kind, one, partial(self._put, name, index), qos))

    def topic(self, name: str) -> str:
        """The full name of a topic, after remapping."""
        source = self._sources[name]
        return str(source.subscriptions[source.heard].topic_name)

    def age(self, name: str) -> float:
        """Seconds since the last message, or since subscribing."""
        return time.monotonic() - self._sources[name].last

    def counts(self) -> dict[str, int]:
        """How many messages have come on each topic."""
        return {self.topic(name): source.count for name, source in self._sources.items()}

    def complaints(self) -> list[str]:
        """One for each required topic that is silent."""
        return [
            f"nothing on {self.topic(name)}{self._publishers(source.subscriptions[source.heard])}"
            for name, source in self._sources.items()
            if source.required and self.age(name) > SILENCE
        ]

    def wait(self, timeout: float) -> None:
        """Handle the next messages, or return after ``timeout`` seconds."""
        if batches := self._batched():
            batches.wait(timeout)
        else:
            self._spin(timeout)
        self.drain()

    def serve(self) -> None:
        """Give the executor a turn, for services and /clock."""
        self._spin(0.0)
        if self._mail:
            self.drain()

    def close(self) -> None:
        """Release the wait set, before the node goes."""
        if self._batches is not None:
            self._batches.close()
        self._executor.shutdown()

    def drain(self) -> None:
        """Handle whatever is waiting."""
        if batches := self._batched():
            batches.take()
        else:
            idle = 0
            while idle < 2 and len(self._mail) < _DEPTH:  # a turn may go to a service instead
                before = len(self._mail)
                self._spin(0.0)
                idle = 0 if len(self._mail) > before else idle + 1
        mail, self._mail, now = self._mail, [], time.monotonic()
        for name, _ in mail:
            source = self._sources[name]
            source.last, source.count = now, source.count + 1
        if mail:
            self._handle(mail)

    def _batched(self) -> _Batches | None:
        if self._batches is None and not self._public:
            try:
                batches = _Batches(self._node, [one for some in self._sources.values() for one in some.subscriptions])
                batches.take()
                self._batches = batches
            except (ImportError, AttributeError, TypeError) as error:
                self._public = True
                self._node.get_logger().warning(f"using rclpy's executor, which takes more time: {error}")
        return self._batches

    def _spin(self, timeout: float) -> None:
        self._executor.add_node(self._node)
        self._executor.spin_once(timeout_sec=timeout)

    def _put(self, name: str, index: int, message: Any) -> None:
        self._sources[name].heard = index
        self._mail.append((name, message))

    def _publishers(self, subscription: Any) -> str:
        kind = subscription.msg_type
        wanted = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
        found = self._node.get_publishers_info_by_topic(subscription.topic_name)
        wrong = [f"{info.node_name} publishes {info.topic_type}" for info in found if info.topic_type != wanted]
        if wrong:
            return f" ({', '.join(wrong)} there, not {wanted})"
        return "" if found else " (no publisher)"
