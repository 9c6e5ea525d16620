"""Keeps parsed deployments and results, since every viewer of a run asks for the same ones."""

import json
import threading
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_JSON_BYTES = 32 * 2**20
_LEAST_WEIGHT = 2**17


class Memo:
    """Forgets the least recently used, by the size of their JSON. What a key stands for must never change."""

    def __init__(self) -> None:
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._weight = 0
        self._lock = threading.Lock()

    def parsed(self, key: Hashable, fetch: Callable[[], bytes], parse: Callable[[Any], T]) -> T:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        text = zlib.decompress(fetch())
        value = parse(json.loads(text))
        self.remember(key, value, len(text))
        return value

    def remember(self, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            if key not in self._entries:
                self._entries[key] = value, max(size, _LEAST_WEIGHT)
                self._weight += self._entries[key][1]
            # Two stay in any case: a result and its deployment.
            while self._weight > _MOST_JSON_BYTES and len(self._entries) > 2:
                self._weight -= self._entries.popitem(last=False)[1][1]
