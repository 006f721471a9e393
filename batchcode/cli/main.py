"""Parsing the command line, and turning errors into messages and exit codes."""

import argparse
import errno
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from .. import __version__
from ..errors import BatchcodeError
from ..io.output import FULL_DISK
from ..io.source import DataError
from ..kernels import compiling
from .terminal import plain, say

OK, DATA, USAGE, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 130, 141
_COMMANDS = ("encode", "decode", "simulate", "check", "plan", "bench", "info")
_REMEDIES = {
    errno.ENOENT: "Check the path",
    errno.ENOTDIR: "Check the path",
    errno.ENAMETOOLONG: "Check the path",
    errno.EISDIR: "Name a file",
    errno.EACCES: "Check its permissions",
    errno.EROFS: "Write somewhere else",
}
_EXAMPLES = """\
examples:
  batchcode encode photo.jpg -o pool.fasta
  batchcode simulate pool.fasta -o reads.fastq --preset nanopore
  batchcode decode reads.fastq -o copy.jpg
  batchcode check oligos.csv --max-run 3 --gc 45:55
  batchcode plan -n 152 --max-run 3 --gc 45:55 --size 10MB

exit codes: 0 success, 1 the data is at fault, 2 the command line is, 130 interrupted"""


class _Parser(argparse.ArgumentParser):
    """An argument parser that takes no abbreviations, and reports an error in one line."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could be made ambiguous by tomorrow's flag.
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=layout, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(USAGE, f"{self.prog}: error: {plain(message)} (see {self.prog} --help)\n")


def parser(names: Sequence[str] = _COMMANDS) -> argparse.ArgumentParser:
    """Build the parser of some subcommands, importing only their modules."""
    about = "Encode data into sequences that obey channel constraints, and decode it back."
    top = _Parser(prog="batchcode", description=about, epilog=_EXAMPLES)
    top.add_argument("--version", action="version", version=f"batchcode {__version__}")
    commands = top.add_subparsers(metavar="COMMAND", required=True)
    for name in names:
        module = import_module(f".{name}", __package__)
        about = module.ABOUT
        examples = "examples:\n" + "\n".join(f"  batchcode {name} {e}" for e in module.EXAMPLES)
        command = commands.add_parser(name, help=about, description=about, epilog=examples)
        command.set_defaults(command=module.run)
        module.add_arguments(command)
        command.usage = _short_usage(command)
    return top


def _short_usage(command: argparse.ArgumentParser) -> str:
    """Build a usage line without the flags, which are listed below it anyway."""
    files = [action for action in command._actions if not action.option_strings]
    names = [f"{file.metavar} ..." if file.nargs == "+" else f"{file.metavar}" for file in files]
    return " ".join(["%(prog)s", *names, "[options]"])


def main(argv: Sequence[str] | None = None) -> int:
    try:
        compiling.listener = _note_compiling
        argv = sys.argv[1:] if argv is None else argv
        named = [name for name in argv[:1] if name in _COMMANDS]
        arguments = parser(named or _COMMANDS).parse_args(argv)
        status = OK if arguments.command(arguments) else DATA
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        say("batchcode: interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except BatchcodeError as error:
        return _fail(str(error), DATA if isinstance(error, DataError) else USAGE)
    except MemoryError:
        return _fail("Use fewer rows or threads. The memory ran out", DATA)
    except OSError as error:
        full = error.errno in FULL_DISK
        remedy = "Free some space, or write elsewhere" if full else _REMEDIES.get(error.errno or 0)
        cause = ": ".join(map(str, filter(None, [error.filename, error.strerror or error])))
        return _fail(
            f"{remedy}. {cause}" if remedy else cause, DATA if full or not remedy else USAGE
        )


def _note_compiling(where: str) -> None:
    say(f"compiling kernels for this {where}: a pause of some seconds, the first time only")


def _fail(message: str, status: int) -> int:
    say(f"batchcode: error: {message}")
    return status


def _terminated(number: int, frame: Any) -> NoReturn:
    raise SystemExit(128 + number)  # Unwinds, so that temporary files are removed.


def _spare_modules_from_collection() -> None:
    """Freeze what imports make. Searching it for cycles, again and again, is a tenth of a start."""
    modules = 0

    def freeze_after_imports(phase: str, details: object) -> None:
        nonlocal modules
        if modules < len(sys.modules):
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze_after_imports)


def run() -> NoReturn:
    """Run the console script, and exit."""
    _spare_modules_from_collection()
    signal.signal(signal.SIGTERM, _terminated)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    try:
        status = main()
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else OK
    if status == OK:
        gc.freeze()  # Collecting all of numba's objects on the way out would be time lost.
        sys.exit(OK)
    with suppress(OSError):
        sys.stderr.flush()
        sys.stdout.flush()
    os._exit(status)  # Do not wait for threads whose results nobody wants.
