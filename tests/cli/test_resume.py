"""`--resume` vouches only for files whose content it has checked, with hashes or, for earlier releases, without."""

import json
import os
import shutil
from pathlib import Path

import pytest
from commandline import GOOD, INFEASIBLE, call, write_files

MONTH = "Maximize\n o: 3 x + 2 y\nSubject To\n a: x + y <= {}\nGeneral\n x y\nEnd\n"
LOGIC = (
    "Min\n x\nst\n a: x + y >= 3\n b: y <= 1\n c: z = 1 -> x <= 1\n d: z >= 1\n"
    "Bounds\n 2 <= x <= 5\nBinary\n z\nSemi-continuous\n x\nEnd\n"
)
# Each line writes the file `out`, and one edit of the same length makes that say something else.
OUTPUTS = {
    "solution": ("solve good.lp -o out", b"x 2", b"x 1"),
    "point of a feasible start": ("solve good.lp --first --start start -o out", b"y 0", b"y 1"),
    "certificate": ("solve infeasible.lp --certificate out", b"-1 r0", b"+1 r0"),
    "certificate of a conflict": ("explain infeasible.lp --certificate out", b"-1 r0", b"+1 r0"),
    "conflict": ("explain infeasible.lp -o out", b">= 3", b">= 4"),
    "bound of a conflict": ("explain infeasible.lp -o out", b"x <= 1", b"x <= 0"),
    "conflict with logic": ("explain logic.lp -o out", b"x <= 1", b"x <= 0"),
    "trace": ("solve good.lp --method paper --iterations 9 --trace out", b"\n3,", b"\n4,"),
}


def resumed(line):
    return call(*line.split(), "--resume", "done", "--json", "--threads", 1).report


def runs():
    return len(Path("done").read_text().splitlines())


def drop_hashes():
    report = json.loads(Path("done").read_text())
    del report["file_hashes"]
    Path("done").write_text(json.dumps(report) + "\n")


def edit(path, old, new):
    """With the same size and the same time."""
    before, content = os.stat(path), Path(path).read_bytes()
    assert old in content and len(old) == len(new)
    Path(path).write_bytes(content.replace(old, new, 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_solution_that_another_run_has_overwritten_is_written_again():
    write_files(".", {"a/plan.lp": MONTH.format(8), "b/plan.lp": MONTH.format(100)})
    assert [resumed(f"solve {month} -o out/")["objective"] for month in "aba"] == [24, 300, 24]
    assert call("verify", "a", "out", "--json").report["objective"] == 24


@pytest.mark.parametrize("has_hashes", [True, False])
@pytest.mark.parametrize("kind", OUTPUTS)
def test_an_output_counts_only_while_it_is_unchanged(kind, has_hashes):
    write_files(".", {"start": "x 1\ny 0\n", "logic.lp": LOGIC})
    line, old, new = OUTPUTS[kind]
    resumed(line)
    if not has_hashes:
        drop_hashes()
    journal, content = Path("done").read_bytes(), Path("out").read_bytes()
    resumed(line)
    assert runs() == (2 if kind == "trace" and not has_hashes else 1)
    for damage in (lambda: edit("out", old, new), lambda: os.truncate("out", len(content) - 6), Path("out").unlink):
        Path("done").write_bytes(journal)
        damage()
        resumed(line)
        assert (runs(), Path("out").read_bytes()) == (2, content)


@pytest.mark.parametrize("name", ["out.mps", "out.lp.gz"])
def test_a_conflict_without_a_hash_is_known_in_any_format(name):
    write_files(".", {"odd.lp": INFEASIBLE.replace(" x", " e1")})
    resumed(f"explain odd.lp -o {name}")
    drop_hashes()
    assert (resumed(f"explain odd.lp -o {name}")["conflict_file"], runs()) == (name, 1)


def test_a_changed_file_that_is_no_longer_asked_for_is_not_named():
    resumed("solve good.lp -o out")
    assert resumed("solve good.lp")["solution_file"] == "out"
    edit("out", b"x 2", b"x 1")
    assert (resumed("solve good.lp")["solution_file"], runs()) == (None, 1)


def test_a_trace_that_was_not_asked_for_before_is_written():
    resumed("solve good.lp")
    resumed("solve good.lp --trace out")
    assert Path("out").read_text().startswith("tick,")


@pytest.mark.parametrize(
    ("line", "path", "old", "new"),
    [
        ("solve good.lp", "good.lp", b"3 x", b"4 x"),
        ("solve good.lp --first --start start", "start", b"x 1", b"x 2"),
        ("bounds good.lp --solution start", "start", b"x 1", b"x 2"),
        ("solve good.lp --method paper --iterations 9 --blocks blocks", "blocks", b"a\nBLOCK 2\nb", b"b\nBLOCK 2\na"),
    ],
)
def test_an_input_counts_only_while_it_is_unchanged(line, path, old, new):
    write_files(".", {"start": "x 1\ny 0\n", "blocks": "NBLOCKS\n2\nBLOCK 1\na\nBLOCK 2\nb\n"})
    write_files(".", {"good.lp": GOOD.replace("x + y <= 4", "x <= 4").replace("2 x + y", "y")})
    assert resumed(line) == resumed(line)
    edit(path, old, new)
    resumed(line)
    assert runs() == 2
    os.unlink(path)
    assert call(*line.split(), "--resume", "done").code == 2


def test_a_run_that_replaces_its_own_start_is_done_once():
    write_files(".", {"models/good.lp": GOOD, "points/good.sol": "x 1\n"})
    line = "solve models --start points/ -o points/"
    assert resumed(line) == resumed(line)
    shutil.rmtree("points")
    os.mkdir("points")
    assert resumed(line) == resumed(line)
    assert runs() == 2


def test_a_chained_point_is_a_reason_to_run_again_only_if_it_is_better():
    report = call("solve", "good.lp", "--json").report
    for x, objective in ((2, 6), (1, 6), (3, 9)):
        write_files(".", {"chained": json.dumps(report | {"solution": {"x": x}, "objective": 3 * x})})
        assert resumed("solve chained --first")["objective"] == objective
