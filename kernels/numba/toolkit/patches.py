"""Every change to numba's own behaviour. Each saves time, and no result depends on any.

They replace private names. If numba stops using one, it does the slower thing again. If it rejects
one, compiling fails, and the work goes on with NumPy.
"""

import pickle
from contextlib import suppress
from typing import Any

from numba import types
from numba.core.compiler import Compiler

from ... import compiling


class _KernelCompiler(Compiler):
    """A pipeline that optimises a kernel once as a whole, and not each function before that."""

    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()

        def only_lay_out(module: Any) -> None:
            module.data_layout = str(library.codegen.target_data)

        library._optimize_functions = only_lay_out
        self.state.library = library
        return super().compile_extra(function)


class _HelperCompiler(_KernelCompiler):
    """A pipeline that makes no machine code, for functions that are always inlined."""

    def compile_extra(self, function: Any) -> Any:
        self.state.targetctx.get_executable = _only_link  # The context is this helper's own copy.
        return super().compile_extra(function)


def _only_link(library: Any, *_: Any) -> Any:
    """Finish a helper's library for its callers to link in, and return a stand-in for its code."""
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    library.finalize()
    # Python never calls a helper, but numba files it under a built-in function of its own.
    return [library].copy


# Kernels never allocate, so they do without reference counting. Nor do they have the array
# expressions that numba's rewrites look for.
KERNEL_OPTIONS = {"_nrt": False, "no_rewrites": True, "pipeline_class": _KernelCompiler}
HELPER_OPTIONS = KERNEL_OPTIONS | {"pipeline_class": _HelperCompiler}


def ignore_literals(dispatcher: Any) -> None:
    """Stop numba from compiling a function again for each constant that it is called with."""
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: resolve(tuple(map(types.unliteral, args)), kws)


def guard_cache(dispatcher: Any) -> None:
    """Make a damaged cache file or a full disk a cache miss, and announce each miss."""
    store = dispatcher._cache
    # The public method first imports all that numba can compile, which stored code does not need.
    load, save = store._load_overload, store.save_overload

    def load_if_whole(*arguments: Any) -> Any:
        try:
            if (found := load(*arguments)) is not None:
                return found
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                store.flush()  # An empty index, so that the kernel is compiled and saved anew.
        compiling.announce("processor")
        return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            save(*arguments)

    store.load_overload, store.save_overload = load_if_whole, save_if_possible
