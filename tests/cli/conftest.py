import pytest
from commandline import BROKEN, GOOD, INFEASIBLE, NOT_GRANULAR, market_split, write_files


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Every test starts in a folder of small models."""
    monkeypatch.chdir(tmp_path)
    models = {"good.lp": GOOD, "equality.lp": NOT_GRANULAR, "infeasible.lp": INFEASIBLE, "broken.mps": BROKEN}
    write_files(tmp_path, models | {"endless.lp": market_split(), "pointless.lp": market_split(with_slack=False)})
    write_files(tmp_path / "mixed", {"a.lp": GOOD, "b.mps": BROKEN, "c.lp": NOT_GRANULAR, "notes.txt": "no model\n"})
    return tmp_path
