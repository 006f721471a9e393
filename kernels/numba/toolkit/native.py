"""Functions that are written in LLVM's own language, and calling them from kernels."""

from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from .span import WORD


def new_function(item: ir.Type) -> tuple[ir.IRBuilder, tuple[Any, ...]]:
    """Start an LLVM `function(inputs, count, outputs)` over arrays of `item`s."""
    shape = ir.FunctionType(ir.VoidType(), [item.as_pointer(), WORD, item.as_pointer()])
    function = ir.Function(ir.Module(), shape, "function")
    function.attributes.add("nounwind")
    return ir.IRBuilder(function.append_basic_block()), function.args


class Native:
    """A finished function, compiled for numba's processor. Its `address` lasts as long as it."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        with global_compiler_lock:  # LLVM's context is numba's too.
            module = binding.parse_assembly(str(builder.module))
            module.verify()
            self._engine = binding.create_mcjit_compiler(module, _target_machine())
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(builder.function.name)


def _target_machine() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        try:
            features = binding.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list them on every system.
            features = ""
    target = binding.Target.from_triple(binding.get_process_triple())
    cpu = name or binding.get_host_cpu_name()
    return target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)


@intrinsic
def call_native(typing: Any, address: Any, inputs: Any, count: Any, outputs: Any) -> Any:
    """Call a function from `new_function` on spans of words, without checking their bounds."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        given, taken = (builder.extract_value(arguments[index], 0) for index in (1, 3))
        shape = ir.FunctionType(ir.VoidType(), [given.type, WORD, taken.type])
        builder.call(
            builder.inttoptr(arguments[0], shape.as_pointer()), [given, arguments[2], taken]
        )

    return types.none(types.int64, inputs, types.int64, outputs), build
