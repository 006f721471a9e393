"""A temporary folder that is removed even if its process is killed.

A file with no name does that by itself, but other machines cannot open one. So a small process
waits on a pipe from the owner, and removes the folder when the pipe says so or breaks.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

# The folder is renamed first, so that no task can add a file to it while it is being emptied.
_SCRIPT = """
import os, shutil, sys
os.read(0, 1)
folder = sys.argv[1]
try:
    os.rename(folder, folder + "-gone")
    folder += "-gone"
except OSError:
    pass
shutil.rmtree(folder, ignore_errors=True)
"""


@contextmanager
def temporary_folder(parent: str | None) -> Iterator[str]:
    folder = tempfile.mkdtemp(prefix=".batchcode-", dir=parent and os.path.abspath(parent))
    command = [sys.executable, "-I", "-S", "-c", _SCRIPT, folder]
    try:
        # In a new POSIX session, the remover is not hit by a Ctrl-C that is meant for the owner.
        remover = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    except BaseException:
        os.rmdir(folder)
        raise
    try:
        yield folder
    finally:
        remover.communicate(b"!")  # Closing is not enough: a forked child may hold the pipe open.
