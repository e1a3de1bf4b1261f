import subprocess
import sys

import pytest

PROGRAM = """
import gc
import matchstream.solver as library
from matchstream.solver.jit._kernel import Kernel

library.warm_up()
kernels = [found for found in gc.get_objects() if isinstance(found, Kernel)]
print(len(kernels) > 30, *sorted(kernel.__name__ for kernel in kernels if not kernel.entry_points))
"""
FOR_THE_ENGINE = {"adopt", "all_estimates_changed", "mixes_geometries", "start_using_routes", "work_slice"}
FOR_THE_ENGINE |= {"hint_surpluses", "leave_to_tasks"}  # Only a restore calls these.


@pytest.mark.slow
def test_the_warm_up_compiles_every_kernel_that_the_library_calls():
    run = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert set(run.stdout.split()) - FOR_THE_ENGINE == {"True"}, run.stderr
