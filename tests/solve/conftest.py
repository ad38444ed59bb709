import os

import pytest


@pytest.fixture
def seeds():
    """How many seeded models a test tries. MILPROUND_SEEDS makes the sample larger."""
    return int(os.environ.get("MILPROUND_SEEDS", "120"))
