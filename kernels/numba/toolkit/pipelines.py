"""numba's compiler, with integers that wrap, and without the work that our kernels do not need.

Left alone, numba optimises each helper and makes machine code of it, and then does both again
wherever the helper is inlined. Here only a whole kernel is optimised, once. If numba stops using
one of the private names that are replaced below, it only does that work again.
"""

from typing import Any

from numba.core.compiler import Compiler


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library.enable_object_caching()

        def only_lay_out(module: Any) -> None:
            module.data_layout = str(library.codegen.target_data)

        add = library.add_ir_module
        library.add_ir_module = lambda module: add(_wrapping(module))
        library._optimize_functions = only_lay_out
        self.state.library = library
        return super().compile_extra(function)


class HelperCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.targetctx.get_executable = _only_link  # The context is this helper's own copy.
        return super().compile_extra(function)


def _wrapping(module: Any) -> Any:
    """numba tells LLVM that no signed sum or product overflows. Hashes and bit tricks do wrap."""
    for function in module.functions:
        for block in function.blocks:
            for instruction in block.instructions:
                if "nsw" in instruction.flags:
                    instruction.flags = [flag for flag in instruction.flags if flag != "nsw"]
    return module


def _only_link(library: Any, *_: Any) -> Any:
    """Finish a helper's library for its callers to link in, and give what stands for its code."""
    library._optimize_final_module = lambda: None
    library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    library.finalize()
    # Python never calls a helper, but numba files it under a built-in function of its own.
    return [library].copy
