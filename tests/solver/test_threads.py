"""Threads of one process get the results that they would get one after another."""

import json
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from bases import small_basis
from threadpoolctl import threadpool_info, threadpool_limits

from wallscan.solver.boltzmann.brackets import Excess, brackets_of
from wallscan.solver.collisions.coupling import links
from wallscan.solver.collisions.operator import Pair
from wallscan.solver.numerics.threads import single_threaded, turn

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys
from concurrent.futures import ThreadPoolExecutor
import wallscan

def speeds(portal):
    settings = {"preset": "complete", "resolution": "fast", "collisions": {"l_max": 2, "n_momenta": 20}}
    levels = wallscan.solve(m_s=80, lambda_hs=portal, lambda_s=1, **settings).levels
    return [level.v_w for level in levels.values()]

portals = [0.76, 0.77, 0.78, 0.79]
sys.setswitchinterval(1e-5)
if sys.argv[1] == "warm":
    assert speeds(0.68)[-1] > 0  # A weaker transition, so that the threads meet new masses together.
with ThreadPoolExecutor(4) as pool:
    first = list((map if sys.argv[1] == "serial" else pool.map)(speeds, portals))
print(json.dumps([first, [speeds(each) for each in portals]]))
"""


def test_four_complete_solves_at_once_give_the_serial_results_then_and_afterwards():
    serial, cold, warm = (
        json.loads(subprocess.check_output([sys.executable, "-c", PROGRAM, start]))
        for start in ("serial", "cold", "warm")
    )
    assert np.isfinite(serial).all()
    assert cold == warm == serial


def test_brackets_stay_sound_if_another_thread_cuts_in_while_they_grow(monkeypatch):
    def rates(brackets, mass):
        excess = Excess(np.ones((3, 2, *brackets.shape)), mass + np.array([0, 0.2, 0.4]))
        return brackets.rates({"top": excess}, False, 0)[0].brackets

    alone, shared = (brackets_of(links(small_basis(), ["top"]), 2, 4)["top"] for _ in range(2))
    expected, operator = [rates(alone, mass) for mass in (0.5, 2.0)], Pair.operator

    def cutting_in(*arguments):
        monkeypatch.undo()
        np.testing.assert_array_equal(rates(shared, 2.0), expected[1])
        return operator(*arguments)

    monkeypatch.setattr(Pair, "operator", cutting_in)
    for _ in range(2):
        np.testing.assert_array_equal([rates(shared, mass) for mass in (0.5, 2.0)], expected)


def test_each_thread_has_one_for_its_algebra_and_the_users_limit_comes_back():
    def counts():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def inside(_):
        with single_threaded():
            return set().union(*(counts() for _ in range(3)))

    with single_threaded():  # It loads every library that it limits.
        pass
    # threadpoolctl lets no other thread change a limit while the one that has set it lives.
    with ThreadPoolExecutor(1) as pool:
        limits = pool.submit(threadpool_limits, 2).result()
    with limits:
        with ThreadPoolExecutor(4) as pool:
            assert set().union(*pool.map(inside, range(12))) == {1}
        assert counts() == {2}


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_process_that_is_forked_during_another_threads_turn_gets_its_own():
    taken, done = threading.Event(), threading.Event()

    def hold():
        with turn():
            taken.set()
            done.wait()

    threading.Thread(target=hold).start()
    taken.wait()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(not turn().acquire(False)))
    child.start()
    done.set()
    child.join()
    assert child.exitcode == 0
