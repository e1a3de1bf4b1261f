"""Turns a kernel's LLVM IR into machine code.

It imports nothing of Numba or of this project, so that it is quick and small as a child process.
"""

import functools
import os
import pickle
import queue
import sys
import threading
from typing import Any

import llvmlite.binding as llvm

Target = tuple[tuple[str, Any], ...]
"""The options of LLVM's target machine."""

_NOT_IN_OTHER_PROCESSES = "numba.dynamic.globals", "NRT_"


def machine_code(target: Target, modules: list[str]) -> bytes:
    """An object file. The linker takes only what is called already, so callers must come first."""
    whole = llvm.parse_assembly(modules[0])
    for module in modules[1:]:
        whole.link_in(_for_linking(target, module), preserve=True)
    whole.verify()
    builder = _pass_builder(target)
    builder.getModulePassManager().run(whole, builder)
    for symbol in (*whole.global_variables, *whole.functions):
        if symbol.name.startswith(_NOT_IN_OTHER_PROCESSES):
            raise TypeError(f"a kernel cannot allocate or hold an address, but this one needs {symbol.name}")
    return bytes(_machine(target).emit_object(whole))


@functools.cache
def _machine(target: Target) -> Any:
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(**dict(target))


def _pass_builder(target: Target) -> Any:
    """As Numba's."""
    options = llvm.create_pipeline_tuning_options(speed_level=dict(target)["opt"])
    options.loop_vectorization, options.slp_vectorization = True, False
    return llvm.create_pass_builder(_machine(target), options)


@functools.cache
def _for_linking(target: Target, text: str) -> Any:
    """Most of Numba's IR only moves values about. That is tidied here once, and not in each entry point."""
    module, tidying = llvm.parse_assembly(text), llvm.create_new_module_pass_manager()
    tidying.add_sroa_pass()
    tidying.add_simplify_cfg_pass()
    tidying.add_instruction_combine_pass()
    tidying.run(module, _pass_builder(target))
    for function in module.functions:
        if not function.is_declaration and function.linkage == llvm.Linkage.external:
            function.linkage = "linkonce_odr"  # It is then dropped once it has been inlined everywhere.
    return module


def _serve() -> None:
    """Answer on standard output. The input closes when the parent ends, however it does."""
    requests: queue.SimpleQueue[tuple[Target, list[str]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        while True:
            pickle.dump(machine_code(*requests.get()), sys.stdout.buffer)
            sys.stdout.flush()
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
