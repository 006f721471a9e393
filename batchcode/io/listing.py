"""Which files of a folder or an archive are read. Their names decide."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable

from .formats import SIGNAL, FormatKind, suffix_pattern
from .source import DataError

_PACKED = rf"(?:{suffix_pattern(FormatKind.COMPRESSION)})*\Z"
_READS, _SHEETS, _LISTS, _LAST_RESORT, _RAW_SIGNAL = (
    re.compile(f"(?:{pattern}){_PACKED}", re.IGNORECASE)
    for pattern in [
        suffix_pattern(FormatKind.READS),
        suffix_pattern(FormatKind.SHEET, FormatKind.LIST) + r"|(\A|/)[^./]+",  # Or no suffix.
        suffix_pattern(FormatKind.LIST),
        suffix_pattern(FormatKind.ALIGNMENTS, FormatKind.ARCHIVE),
        suffix_pattern(FormatKind.RAW_SIGNAL),
    ]
)
_METADATA = re.compile(r"md5|sha\d|checksum|read_?me|report|summary|sample_?sheet", re.IGNORECASE)
_HIDDEN = re.compile(r"(\A|/)(\.(?!\.?/)|~\$|__MACOSX/)")
_MAX_NAMED = 30


def shown(names: list[str]) -> list[str]:
    return sorted(name for name in names if not _HIDDEN.search(name))


def to_read(names: list[str]) -> list[str]:
    """Choose the only file; or else the reads; or the sheets and lists; or SAM and archives."""
    visible = shown(names)
    if len(visible) == 1 and not _RAW_SIGNAL.search(visible[0]):
        return visible
    reads, sheets, others = ([*filter(k.search, visible)] for k in (_READS, _SHEETS, _LAST_RESORT))
    if others and all(_METADATA.search(os.path.basename(name)) for name in sheets):
        return reads or others
    return reads or sheets


def refuse_signal(names: list[str]) -> None:
    """Raise if a name is that of a sequencer's raw output, which has not been basecalled."""
    if signal := [*filter(_RAW_SIGNAL.search, names)]:
        raise SIGNAL.refusal(signal[0])


def refuse_hidden_reads(unread: list[str]) -> None:
    """Raise if a skipped file may hold the reads. For use when no chosen file looks like a run."""
    refuse_signal(unread)
    lists = (name for name in unread if not _METADATA.search(os.path.basename(name)))
    if others := [*filter(_LAST_RESORT.search, unread), *filter(_LISTS.search, lists)]:
        raise DataError(
            f"Name the files that are to be read. The reads may be in {listed(others)}, since "
            "what lies beside that looks like an order and not like a run"
        )


def listed(names: list[str]) -> str:
    """Join names for a message. Of many, show the first ones and count the rest by suffix."""
    text, rest = ", ".join(names[:_MAX_NAMED]), names[_MAX_NAMED:]
    endings = Counter(os.path.splitext(name)[1] or "with no ending" for name in rest)
    kinds = ", ".join(f"{count:,} {ending}" for ending, count in endings.most_common(_MAX_NAMED))
    return f"{text} and {len(rest):,} more ({kinds})" if rest else text


def expanded(paths: Iterable[str], choose: Callable[[list[str]], list[str]] = to_read) -> list[str]:
    """Replace each folder among the paths with the files that `choose` picks in it."""
    files = []
    for path in paths:
        if path != "-" and os.path.isdir(path):
            files += [os.path.join(path, name) for name in choose(files_in(path))]
        else:
            files.append(path)
    return files


def files_in(folder: str) -> list[str]:
    """List the relative names of all files under a folder. A linked folder is listed with a /."""

    def fail(error: OSError) -> None:
        raise error

    names = []
    for root, folders, files in os.walk(folder, onerror=fail):
        links = [f"{name}/" for name in folders if os.path.islink(os.path.join(root, name))]
        start = os.path.relpath(root, folder).replace(os.sep, "/")
        names += [name if start == "." else f"{start}/{name}" for name in files + links]
    return names
