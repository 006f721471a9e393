"""Compiling the product's CUDA source with NVRTC, which needs no device.

`PYTHONPATH=tests python -m host.nvrtc` prints the table of registers in docs/gpu.md.
"""

import re
from contextlib import suppress

from support import format_2_cases, format_3_cases, nested_cases
from support import own_constraints as own
from support.cases import BITS, LARGE, build

from batchcode import Forbid
from batchcode.kernels.cuda.search import device_plan
from batchcode.kernels.cuda.source import OPTIONS, source_for

ARCHITECTURES = ["75", "80", "90", "120"]
FUNCTIONS = {
    "tandem": lambda: own.tandem(5),
    "hairpin": lambda: own.hairpin(12, 4),
    "primers": lambda: Forbid.near(own.PRIMERS, 6, both_strands=True),
    "energy": lambda: own.energy(20, 1900, 3500),
}
USAGE = re.compile(
    r"Function properties for (\w+)\s.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
    r".*?Used (\d+) registers",
    re.DOTALL,
)


def compile_source(source, options, architecture):
    """The assembler's report. The options are ours, and those that RawModule adds to them."""
    from cupy._core.core import assemble_cupy_compiler_options
    from cupy.cuda import nvrtc

    options = [*assemble_cupy_compiler_options(options), "-ftz=true", f"-arch=sm_{architecture}"]
    options += ["--device-as-default-execution-space", "--ptxas-options=-v"]
    program = nvrtc.createProgram(source, "batchcode.cu", [], [])
    try:
        with suppress(nvrtc.NVRTCError):
            nvrtc.compileProgram(program, options)
        log = nvrtc.getProgramLog(program)
        assert not re.search("error|warning", log), log
        assert nvrtc.getCUBIN(program).startswith(b"\x7fELF")
        return log
    finally:
        nvrtc.destroyProgram(program)


def case_code(name):
    if name in FUNCTIONS:
        return build((200, [*format_2_cases.DEFAULT, FUNCTIONS[name]()], 4, BITS))
    if name.startswith("nested-"):
        return nested_cases.code_for(name.removeprefix("nested-"))
    if name in format_3_cases.CASES:
        return format_3_cases.code_for(name)
    return build(LARGE[name]) if name in LARGE else format_2_cases.code_for(name)


def compile_case(name, architecture):
    """Each kernel's registers, bytes of stack and bytes spilt."""
    program = case_code(name)._runner.program
    log = compile_source(source_for(program, device_plan(program)), OPTIONS, architecture)
    found = USAGE.findall(log)
    return {kernel: (int(used), int(stack), int(spilt)) for kernel, stack, spilt, used in found}


if __name__ == "__main__":
    for name in ["default", "dna", "trellis", *FUNCTIONS]:
        cells = []
        for architecture in ("80", "120"):
            usage = compile_case(name, architecture)
            registers = "/".join(str(usage[f"{way}_quick"][0]) for way in ("encode", "decode"))
            cells.append(f"{registers}, {sum(spilt for _, _, spilt in usage.values())}")
        print(f"| {name} | {' | '.join(cells)} |")
