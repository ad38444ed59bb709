"""Watching a run, stopping it, and what is left after Ctrl-C."""

import signal
import sys
import threading

import pytest
from commandline import finish, market_split, running

import milpround_cli as milpround

INTERRUPTED = """
import milpround_cli as milpround
try:
    milpround.{call}
except KeyboardInterrupt as interrupt:
    result = interrupt.result
    point = result.point if result.status == "feasible" else result.repair.point
    model = "hard.lp" if result.status == "feasible" else result.repair.model
    print("then", result.stopped_by, milpround.verify_solution(model, point).status)
"""


@pytest.fixture
def hard(tmp_path):
    (path := tmp_path / "hard.lp").write_text(market_split())
    return path


@pytest.mark.parametrize("more", [{}, {"solutions": 2, "duals": True}, {"threads": 2}], ids=str)
def test_the_callback_gets_each_better_point_on_the_callers_thread(hard, more):
    seen, threads = [], set()

    def note(solution):
        seen.append(milpround.NewSolution(solution.point.copy(), *solution[1:]))
        threads.add(threading.current_thread())
        solution.point[:] = -1

    result = milpround.solve_model(hard, time_limit=0.6, on_solution=note, **more)
    assert threads == {threading.current_thread()} and len(seen) > 1
    assert [one.objective for one in seen] == sorted({one.objective for one in seen}, reverse=True)
    assert [one.seconds for one in seen] == sorted(one.seconds for one in seen)
    assert (list(seen[-1].point), seen[-1].objective) == (list(result.point), result.objective)
    assert all(milpround.verify_solution(hard, one.point).objective == pytest.approx(one.objective) for one in seen)


def test_stop_ends_the_run_with_its_best_point(hard):
    stop = threading.Event()
    result = milpround.solve_model(hard, time_limit=600, stop=stop, on_solution=lambda _: stop.set())
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")


def test_an_event_is_only_read_and_may_be_set_before_the_call(hard):
    stop = threading.Event()
    assert milpround.solve_model(hard, first=True, stop=stop).stopped_by == "first" and not stop.is_set()
    stop.set()
    assert milpround.solve_model(hard, time_limit=600, stop=stop).stopped_by == "interrupt"
    assert milpround.explain_model(hard, stop=stop).stopped_by == "interrupt"


def test_an_error_in_the_callback_ends_the_run_and_reaches_the_caller(hard):
    with pytest.raises(ZeroDivisionError):
        milpround.solve_model(hard, time_limit=600, on_solution=lambda _: 1 / 0)


@pytest.mark.parametrize("keywords", [{"on_solution": []}, {"stop": True}, {"solutions": 0}, {"solutions": 1.5}])
def test_bad_arguments_are_named(hard, keywords):
    with pytest.raises(milpround.InputError, match=next(iter(keywords))):
        milpround.solve_model(hard, **keywords)


@pytest.mark.parametrize(
    "call",
    [
        'solve_model("hard.lp", time_limit=600, on_solution=lambda _: print("now", flush=True))',
        'explain_model("none.lp", time_limit=600, repair=True, log=lambda _: print("now", flush=True))',
    ],
)
def test_ctrl_c_carries_the_result(hard, call):
    hard.with_name("none.lp").write_text(market_split().replace("Binary", " over: x0 + x1 >= 3\nBinary"))
    with running([sys.executable, "-c", INTERRUPTED.format(call=call)], cwd=hard.parent, bufsize=0) as process:
        assert process.stdout.readline() == b"now\n"
        process.send_signal(signal.SIGINT)
        assert "then interrupt feasible" in finish(process).out
