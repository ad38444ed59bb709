"""Keeps the workers' stores alike, by messages along a tree of links. No worker ever waits for another.

Each store has a version that only rises, and that means the same on all workers. A link gets a store only if the other
end is not known to have that version, and only once its last message has left. So a slow link skips versions.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

Mail = dict[str, tuple[float, Any]]  # by store: its version and its content

_POLL_SECONDS = 0.01


class Peer(Protocol):
    """No call waits."""

    name: str
    is_open: bool

    def is_free(self) -> bool: ...

    def send(self, mail: Mail) -> None: ...

    def receive(self) -> list[Mail]: ...

    def close(self) -> None: ...


# What a worker at the other end runs, with its link to us and its number among those that were started together.
Job = Callable[[Peer, int], None]


class Store(NamedTuple):
    version: Callable[[], float]  # -inf while it is empty
    read: Callable[[], Any]
    merge: Callable[[Any], object]
    is_for_all: bool = True  # or else only for the first worker


class Exchange:
    """It runs on a thread of its own, so that news passes through a worker in the middle of a long turn."""

    def __init__(self, stores: Mapping[str, Store], parent: Peer | None, on_orphaned: Callable[[], object]) -> None:
        self.links = [] if parent is None else [parent]
        self._stores, self._parent, self._on_orphaned = stores, parent, on_orphaned
        self._known: defaultdict[tuple[Peer, str], float] = defaultdict(lambda: -math.inf)
        self._failures: list[Exception] = []

    @contextmanager
    def running(self, new_links: Callable[[], Iterable[Peer]]) -> Iterator[None]:
        """`new_links` is asked before each round."""
        is_over = threading.Event()

        def run() -> None:
            try:
                while not is_over.wait(_POLL_SECONDS):
                    self.links += new_links()
                    self.pass_on()
                self.pass_on()
            except Exception as failure:
                self._failures.append(failure)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()
        if self._failures:
            raise self._failures[0]

    def pass_on(self) -> None:
        news = [(link, *item) for link in self.links for mail in link.receive() for item in mail.items()]
        # The best first, so that the verifier need not look at the others.
        for link, name, (version, content) in sorted(news, key=lambda item: -item[2][0]):
            store = self._stores[name]
            is_new = version > (store.version() if store.is_for_all else self._known[link, name])
            self._known[link, name] = max(self._known[link, name], version)
            if is_new:
                store.merge(content)
        for link in self.links:
            if link.is_open and link.is_free() and (mail := self._mail_for(link)):
                link.send(mail)
        if self._parent is not None and not self._parent.is_open:
            self._on_orphaned()

    def _mail_for(self, link: Peer) -> Mail:
        mail = {}
        for name, store in self._stores.items():
            if (store.is_for_all or link is self._parent) and (version := store.version()) > self._known[link, name]:
                self._known[link, name], mail[name] = version, (version, store.read())
        return mail
