"""Stores on a tree of workers, with links whose delays the test chooses."""

import math
import random

from milpround_cli.transport.exchange import Exchange, Store


class Wire:
    """One end. What it sends stays on the way until `deliver`."""

    def __init__(self):
        self.name, self.is_open, self.on_the_way, self.arrived, self.sent = "wire", True, [], [], 0

    def is_free(self):
        return not self.on_the_way

    def send(self, mail):
        self.on_the_way.append(mail)
        self.sent += 1

    def deliver(self):
        self.other.arrived += self.on_the_way
        self.on_the_way = []

    def receive(self):
        arrived, self.arrived = self.arrived, []
        return arrived


class Node:
    def __init__(self, parent=None):
        self.best, self.tally, self.merges, self.is_orphaned = -math.inf, -math.inf, 0, False
        self.up, self.down = Wire(), Wire()
        self.up.other, self.down.other = self.down, self.up
        stores = {
            "best": Store(lambda: self.best, lambda: self.best, self.take),
            "tally": Store(lambda: self.tally, lambda: self.tally, lambda one: setattr(self, "tally", one), False),
        }
        self.exchange = Exchange(stores, parent and self.up, lambda: setattr(self, "is_orphaned", True))
        if parent:
            parent.exchange.links.append(self.down)

    def take(self, value):
        assert value > self.best
        self.best, self.merges = value, self.merges + 1


def settle(nodes):
    for _ in range(2 * len(nodes) + 2):
        for node in nodes:
            node.exchange.pass_on()
            node.up.deliver()
            node.down.deliver()


def test_all_end_with_the_best_whatever_the_delays():
    for seed in range(30):
        chance, nodes, found = random.Random(seed), [Node()], []
        for _ in range(7):
            nodes.append(Node(chance.choice(nodes)))
        for _ in range(300):
            node = chance.choice(nodes)
            chance.choice([node.exchange.pass_on, node.up.deliver, node.down.deliver])()
            if chance.random() < 0.1:
                found.append(chance.random())
                node.best = max(node.best, found[-1])
        settle(nodes)
        assert {node.best for node in nodes} == {max(found)}


def test_a_stalled_link_gets_one_message_and_holds_up_no_other():
    first = Node()
    quick, stalled = Node(first), Node(first)
    for first.best in range(50):
        settle([first, quick])
    assert (quick.best, quick.up.sent, stalled.down.sent) == (49, 0, 1)
    settle([first, stalled])
    assert (stalled.best, stalled.merges) == (49, 2)


def test_a_store_for_the_first_worker_only_goes_up():
    first = Node()
    middle = Node(first)
    leaf, other = Node(middle), Node(first)
    leaf.tally = 5
    settle([first, middle, leaf, other])
    assert (first.tally, other.tally) == (5, -math.inf)


def test_a_worker_learns_that_its_parent_has_gone():
    node = Node(Node())
    node.exchange.pass_on()
    assert not node.is_orphaned
    node.up.is_open = False
    node.exchange.pass_on()
    assert node.is_orphaned
