"""A child that is forked while another thread holds a lock can build and use a code."""

import os

import pytest
from support.environment import python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

SCRIPT = """
import os, signal, sys, threading, time, warnings
import batchcode as bc

warnings.simplefilter("ignore", DeprecationWarning)  # Python warns of any fork beside a thread.
inside = threading.Event()

def linger():
    if not inside.is_set():
        inside.set()
        time.sleep(0.3)

def use(backend):
    code = bc.Code(40, [bc.Avoid(8, lambda w: w[:4] == w[4:])], "ACGT", backend=backend)
    return not code.check([0] * 40)

{holder}

thread = threading.Thread(target=hold)
thread.start()
assert inside.wait(100)
if not os.fork():
    signal.alarm(100)
    os._exit(7 * use({backend!r}))
status = os.waitstatus_to_exitcode(os.wait()[1])
thread.join()
print(status, use({backend!r}))
"""
HOLDERS = {
    "property": """
from batchcode.planning import problem
rules_of = problem.rules_of
problem.rules_of = lambda *args: linger() or rules_of(*args)
hold = lambda: use("numpy")""",
    "compiler": """
from numba.core.compiler_lock import global_compiler_lock
hold = global_compiler_lock(linger)""",
    "llvm": """
from llvmlite import binding
binding.ffi.register_lock_callback(linger, lambda: None)
hold = binding.get_host_cpu_name""",
    "import": """
sys.addaudithook(lambda event, args: event == "import" and args[0] == "numba.core" and linger())
hold = lambda: use("numba")""",
}


@pytest.mark.parametrize("lock", HOLDERS)
@pytest.mark.lengthy("llvm", "import")
def test_a_fork_while_a_lock_is_held(lock):
    backend = "numpy" if lock == "property" else "numba"
    assert python(SCRIPT.format(holder=HOLDERS[lock], backend=backend)) == "7 True"


def test_a_fork_goes_on_if_the_private_locks_have_gone():
    script = """
import os, sys, types, batchcode
from batchcode.runtime import forks
sys.unraisablehook = lambda failure: print(failure.exc_value)
for module in (forks._NUMBA_LOCK[0], forks._LLVM_LOCK[0], forks._IMPORT_LOCKS[0]):
    sys.modules[module] = types.SimpleNamespace(lib=object())
if not os.fork(): os._exit(7)
print(os.waitstatus_to_exitcode(os.wait()[1]))"""
    assert python(script) == "7"
