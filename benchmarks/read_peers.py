"""Other codecs' way from noisy reads to a file: cluster, align, vote, and then decode.

The settings are those of the ETH codec benchmark (fml-ethz/dt4dds-benchmark), at about 1.5 bits a
nucleotide. `cd-hit-est` and `kalign` must be on the path. None of these is part of batchcode.
"""

import subprocess
from collections import Counter, defaultdict
from pathlib import Path

TIMEOUT = 160  # Seconds for a peer's decoder, after clustering. Hopeless input can take it long.
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def consensuses(reads: list[str], folder: Path) -> list[str]:
    fasta = folder / "reads.fasta"
    fasta.write_text("".join(f">{i}\n{read}\n" for i, read in enumerate(reads)))
    line = ["cd-hit-est", "-i", fasta, "-o", folder / "hit", "-bak", "1", "-c", "0.85", "-n", "6"]
    subprocess.run(line, check=True, **_QUIET)
    clusters = defaultdict(list)
    for read, entry in zip(reads, (folder / "hit.bak.clstr").read_text().splitlines(), strict=True):
        clusters[entry.split()[0]].append(read)
    return [
        _vote(cluster[:100]) if len(cluster) > 1 else cluster[0] for cluster in clusters.values()
    ]


def _vote(reads: list[str]) -> str:
    fasta = "".join(f">{i}\n{read}\n" for i, read in enumerate(reads))
    line = ["kalign", "--nthreads", "1", "--type", "dna"]
    output = subprocess.run(line, input=fasta, capture_output=True, text=True, check=True).stdout
    rows = ["".join(record.splitlines()[1:]) for record in ("\n" + output).split("\n>")[1:]]
    winners = (Counter(column).most_common(1)[0][0] for column in zip(*rows, strict=True))
    return "".join(winners).replace("-", "")


class DnaRs:
    """Reinhard Heckel's dna_rs_coding, by the path of its `texttodna`."""

    name, _LENGTH = "DNA-RS", 144
    _SETTINGS = "--n 722 --k 618 --nuss 18 --K 46 --N 48 --numblocks 1"

    def __init__(self, binary: str) -> None:
        self._command = [binary, *self._SETTINGS.split()]

    def encode(self, file: Path) -> list[str]:
        pool = file.with_name("strands")
        line = [*self._command, "--encode", f"--input={file}", f"--output={pool}"]
        subprocess.run(line, check=True, **_QUIET)
        return pool.read_text().split()

    def decode(self, reads: list[str], folder: Path) -> bytes:
        words = (
            word[: self._LENGTH].ljust(self._LENGTH, "A") for word in consensuses(reads, folder)
        )
        source, target = folder / "words", folder / "decoded"
        source.write_text("".join(f"{word}\n" for word in words))
        line = [*self._command, "--decode", f"--input={source}", f"--output={target}"]
        subprocess.run(["timeout", str(TIMEOUT), *line], **_QUIET)
        return target.read_bytes() if target.exists() else b""


class Mgcp:
    """Ramy Khabbaz's MGCP, by the path of its command. It keeps its files in the working folder."""

    name = "DNA-MGC+ at 1.1 bits"  # The densest setting that was tried.
    _SETTINGS = "152 2 90 --no-marker"

    def __init__(self, command: str) -> None:
        self._command = [command, "codec"]

    def encode(self, file: Path) -> list[str]:
        line = [*self._command, "encode", file.name, *self._SETTINGS.split()]
        subprocess.run(line, check=True, cwd=file.parent, **_QUIET)
        return file.with_name("encoded_file.txt").read_text().split()

    def decode(self, reads: list[str], folder: Path) -> bytes:
        (folder / "words.txt").write_text("\n".join(consensuses(reads, folder)) + "\n")
        line = [*self._command, "decode", "words.txt", "--processes", "1"]
        subprocess.run(["timeout", str(TIMEOUT), *line], cwd=folder, **_QUIET)
        target = folder / "decoded_output.bin"
        return target.read_bytes() if target.exists() else b""
