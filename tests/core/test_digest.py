import hashlib
import random

import pytest

from milpround_cli.core import digest


@pytest.mark.parametrize("module", [digest._OWN_MODULE, "absent"])
@pytest.mark.parametrize("sizes", [(), (5, 7), (256 << 10,), (256 << 10, 1, 9), (300 << 10, 4)])
def test_it_agrees_with_hashlib(sizes, module, monkeypatch):
    monkeypatch.setattr(digest, "_OWN_MODULE", module)
    ours, theirs = digest.Sha256(), hashlib.sha256()
    for size in sizes:
        block = random.Random(size).randbytes(size)
        ours.update(block)
        theirs.update(block)
    assert ours.hexdigest() == theirs.hexdigest()
