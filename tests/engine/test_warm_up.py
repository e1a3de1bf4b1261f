import subprocess
import sys

PROGRAM = """
import gc
from numba.core.dispatcher import Dispatcher
from matchstream.worker.engine import warm_up
from tests.engine.driver import Driver
from tests.engine.streams import Stream

def loaded():
    kernels = (found for found in gc.get_objects() if isinstance(found, Dispatcher))
    return {(kernel.__name__, number) for kernel in kernels for number in range(len(kernel.overloads))}

warm_up()
before = loaded()
for seed in range(6):
    stream = Stream(seed)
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
print(len(before) > 10, sorted(loaded() - before))
"""


def test_nothing_is_compiled_after_the_warm_up(request):
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=request.config.rootpath, capture_output=True, text=True
    )
    assert run.stdout.strip() == "True []", run.stderr
