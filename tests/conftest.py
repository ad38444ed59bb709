import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and the processes that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def real_models():
    """The folder of real models that the caller names in MILPROUND_MODELS."""
    folder = os.environ.get("MILPROUND_MODELS")
    if not folder:
        pytest.skip("set MILPROUND_MODELS to a folder of MIPLIB models")
    return Path(folder)
