import subprocess
import sys

import pytest

PROGRAM = """
import gc, sys
from matchstream.solver.jit._kernel import Kernel
from matchstream.worker.engine import warm_up
from tests.engine.driver import Driver
from tests.engine.streams import Stream

def loaded():
    kernels = (found for found in gc.get_objects() if isinstance(found, Kernel))
    return {(kernel.__name__, number) for kernel in kernels for number in range(len(kernel.entry_points))}

networks = sys.argv[1] == "True"
warm_up(networks)
before = loaded()
streams = (Stream(seed, routes=seed % 2) for seed in range(99))
for stream in [stream for stream in streams if networks or not stream.settings.get("towns")][:6]:
    driver = Driver(**stream.settings)
    for cycle in range(20):
        driver.play(stream.next_cycle(), stream.now)
        driver.engine.idle()
        if cycle == 10:
            driver.take_snapshot()
    driver.restart()
    driver.play([], stream.now)
    engine = driver.engine
    for market in (summary.market for summary in engine.markets()):
        engine.map(market), list(engine.margins(market))
        for side, page in (("agent", engine.agents(market)), ("task", engine.tasks(market))):
            for item in page.items:
                engine.explain(market, side, item.id)
print(("contract", 0) in before, sorted(loaded() - before))
"""


@pytest.mark.parametrize("networks", [True, False])
def test_nothing_is_compiled_after_the_warm_up(request, networks):
    command = [sys.executable, "-c", PROGRAM, str(networks)]
    run = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True)
    assert run.stdout.strip() == f"{networks} []", run.stderr
