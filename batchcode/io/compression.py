"""Taking one layer of compression off a stream."""

import re

from .decompress import JoinedStreams
from .formats import BAM, FormatKind, identify
from .source import DataError, Stream

# BGZF is gzip in blocks, each whole in itself. Only an empty last one shows that none is missing.
# BAM always has that, but bcl2fastq leaves it out of its FASTQ.
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_MAGIC_BYTES = 10  # Enough for bzip2's magic, and less than the smallest BAM file.


def uncompressed(stream: Stream) -> Stream:
    """Return the stream's content, or the stream itself if it is not compressed."""
    outer = identify(stream)
    if outer.kind is not FormatKind.COMPRESSION:
        return stream
    is_bgzf = bool(_BGZF.match(stream.peek(16)))
    streams = JoinedStreams(stream, outer.name, outer.magic, outer.reader_for(stream.name)())
    content = Stream(stream.name, streams.read)
    inner = identify(content, _MAGIC_BYTES)
    if inner.kind is FormatKind.COMPRESSION:
        raise DataError(
            f"Decompress it once first. {stream.name} is compressed twice: {inner.name} inside "
            f"{outer.name}"
        )
    streams.needs_end_block = is_bgzf and inner is BAM
    return content
