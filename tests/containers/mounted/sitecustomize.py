"""On the PYTHONPATH of a worker in a container, this adds a line to its log whenever Numba compiles."""

import json

from numba.core import event


class Reporter(event.Listener):
    def on_start(self, compilation):
        print(json.dumps({"event": "compiling", "kernel": repr(compilation.data["dispatcher"])}), flush=True)

    def on_end(self, compilation):
        pass


event.register("numba:compile", Reporter())
