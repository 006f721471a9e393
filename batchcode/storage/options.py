"""The tuning options of storage and recovery, in one record. `RunContext` carries it to every task.

No option changes a written bit, or lets a wrong file pass its hash. Each comment says what an
option controls, and why. Where it derives no value, the value was found by trial. Constants of a
layout, or that are compiled into a kernel, stay with their code.
"""

from dataclasses import dataclass

from . import schedule
from .schedule import Beam, Round, Walk


@dataclass(frozen=True, eq=False, repr=False)
class Options:
    """Thresholds, sample sizes and memory bounds, by stage. Shares and error rates are 0 to 1."""

    # --- Merging pairs
    min_molecule: int = 20  # Shorter merged lengths are not tried.
    pair_sample: int = 64  # Pairs that are tried at every length, to find the usual one.
    nearby_lengths: int = 24  # If none of those overlaps, how far from the oligo's length to look.
    min_overlap_score: int = 12  # Matches less penalties. Below it, an overlap may be chance.
    mismatch_penalty: int = 3
    short_overlap: int = 24  # With two mismatches, a shorter overlap does not show by itself.
    default_quality: int = 30  # The Phred score of reads that have none.
    sample_log_odds: float = 16  # In nats: accepts a length that poor pairs show together.
    pair_log_odds: float = 4  # In nats: decides for or against a length in one pair.
    overlap_shifts: tuple[int, ...] = (0, -1, 1, -2, 2)  # An indel shifts the overlap,
    shift_penalty: float = 8  # at this cost in nats.

    # --- Locating a read's word
    max_overhang: int = 1 << 12  # How far from a read's ends the word may be. Costs have 16 bits.
    flank_edit_cost: int = 6  # An edit in a flank weighs as much as this many bases of length.
    trimmed_bonus: int = 12  # Prefers no flank at all to a chance match near a read's end.
    slide_symbols: int = 1 << 23  # Bounds the work of trying every offset, in a file's first reads.
    # Reads lengthened by insertions hardly ever hold a word, and were most of the words checked in
    # a nanopore run. From this many in a batch on, one in `lengthened_stride` is tried first.
    min_lengthened: int = 2048
    lengthened_stride: int = 16
    examples_per_batch: int = 256  # Reads without a strand that are kept, to diagnose a failure,
    example_letters: int = 1 << 13  # and how much of each.
    min_fragment: int = 20  # A shorter read is dropped.

    # --- Learning adapters, where the code has no flanks
    adapter_reads: int = 2000  # The sample.
    min_adapter_reads: int = 40  # Fewer show nothing, and are tried at every offset.
    adapter_kmer: int = 8  # Reads must also be this much longer than a word.
    max_adapter_overhang: int = 400  # Bases searched at each end.
    max_adapters: int = 3  # For each end. Each costs a search of every read.
    adapter_share: float = 0.06  # Of the reads, those that have an adapter's k-mer exactly.
    adapter_agreement: float = 0.7  # Of a k-mer's reads, those that must continue alike.
    fork_share: float = 0.42  # The word starts where no base has this share. Chance gives 0.25.

    # --- Clustering
    max_centres: int = 1 << 21  # Bounds the index's memory.
    sparse_traces: int = 100_000  # From this many on, only a quarter of the k-mers are indexed.
    min_cluster_kmer: int = 6  # Short k-mers survive more errors, but more centres share them.
    max_cluster_kmer: int = 12
    # Cheapest first: bases beyond log4(traces) in a k-mer, and one in how many is indexed.
    kmer_samplings: tuple[tuple[int, int], ...] = (
        (3, 4), (2, 4), (3, 2), (2, 2), (2, 1), (1, 1), (0, 1),
    )  # fmt: skip
    min_votes: int = 6  # The intact k-mers that a read is expected to share with its centre.
    read_distance: float = 1.6  # Two reads are nearly twice as far apart as a read and its strand.
    min_reads_per_known: float = 1 / 8  # Fewer reads do not repay indexing the known strands.
    # Until a pool is known, a later pass starts only this many clusters. Clustering unrelated
    # reads is slow, and the existing clusters show whether it is worth it.
    trial_clusters: int = 500

    # --- The channel model of the beam search
    min_errors: float = 0.01  # An estimated error rate is clamped to these.
    max_errors: float = 0.3
    grade_errors: tuple[float, ...] = (0.2, 0.05, 0.01, 0.0)  # Added error, by quality grade.
    outside_weight: float = 0.3  # Of a base beyond a read's ends.
    slip_weight: float = 0.02  # Of a read that was cut a base early or late.
    jump_weight: float = 1e-4  # Of a jump within the band, as after a burst of errors.
    # A candidate that omits a base is a letter ahead in every read, and is credited for it early.
    # A short strand's end soon corrects that. In a long one, each place ahead is divided by this,
    # which measured best for 4 to 12 reads and 6 to 15% errors.
    lead_penalty: float = 1.45

    # --- Rounds of reconstruction. `schedule.py` has the reason for each round.
    first_pass: tuple[Round, ...] = schedule.FIRST_PASS
    later_pass: tuple[Round, ...] = schedule.LATER_PASS
    last_rounds: tuple[Round, ...] = schedule.LAST_ROUNDS
    max_passes: int = 8  # Bounds the time of a run that keeps making a little progress.
    # A false candidate passes the check once in 2**32 at most. So this budget leaves a 3% chance
    # of one false strand in each block of the outer code, which has up to 2**16 strands.
    max_candidates: int = 1 << 27
    strands_per_budget: int = 1 << 16
    max_beam_letters: int = 3072 * 300  # Width times n. A wider beam adds little to a long strand.
    edited_reads: int = 4  # Single edits give 4n candidates of n bases for each read,
    max_edited_length: int = 1024  # so both are kept small.
    # Above this error rate, even a wrong draft attracts its strand's reads, so a round that makes
    # drafts is never abandoned. Up to it, buckets start with a majority vote.
    draft_errors: float = 0.08
    # The largest clusters come first, so after a fruitless series the rest will hardly give more.
    # The series must be long both in clusters of 150 bases, and in candidates times reads.
    idle_clusters: int = 256
    idle_work: int = 1 << 17
    probe_clusters: int = 32  # An expensive round first tries this many, of all sizes.
    small_pool_letters: int = 5000  # A larger pool would have shown itself to a narrower beam.
    poor_yield: float = 0.25  # A first round should solve more of the clusters that are deep.
    batch_clusters: int = 1 << 11  # These three bound the memory of a batch of candidates.
    batch_candidates: int = 1 << 15
    batch_letters: int = 1 << 23
    expensive_batch_work: int = 1 << 24  # Letters times reads. Rounds stop only between batches.
    batches_per_thread: int = 4  # Keeps all threads busy.

    # --- Out-of-core reconstruction
    # A small bucket's index stays in the processor's cache. A large one separates fewer reads from
    # their strands, which the last strands need. The maximum bounds a process's memory.
    min_bucket_letters: int = 150 << 16
    max_bucket_letters: int = 150 << 20
    slice_records: int = 256  # Buckets grow with a run, to keep a sorted run's slices this long.
    max_boundary_keys: int = 1 << 24  # Bounds the keys that are held to choose the buckets,
    min_key_stride: int = 16  # which are at most one in this many.
    min_minimizer: int = 5  # The range of a minimizer's length.
    max_minimizer: int = 15
    minimizers_per_bucket: int = 2
    max_kept_together: int = 64  # Further reads of a cluster move alone, so none grows for ever.
    probe_factor: int = 8  # 8 * sqrt(reads) reads have 32 related pairs for each unit of coverage.
    probe_errors: float = 0.1  # With more, the probe sees fewer pairs, and more reads are sampled.
    unmeasured_errors: float = 0.25  # Assumed where no two reads were found alike.
    min_sample_coverage: int = 12  # Some strands get far fewer reads, and a shuffle separates some.
    max_sample_share: float = 0.6  # A larger sample of a run saves too little.
    sample_growth: int = 4  # Each further sample is this many times larger.
    trial_buckets: int = 2  # An expensive round is not abandoned before this many.
    majority: Beam = schedule.MAJORITY  # Solves most clusters of good reads in a tenth of the time.
    bucket_cutoff: float = 5e-4  # Of the first beam after it. With few errors, that suffices.
    stray_errors: float = schedule.FEW_ERRORS  # Above it, clusters of two wait for more reads.

    # --- Assembly of fragments and concatemers
    first_walks: tuple[Walk, ...] = schedule.FIRST_WALKS
    later_walks: tuple[Walk, ...] = schedule.LATER_WALKS
    lone_walk: Walk = schedule.LONE_WALK
    lone_depth: int = 2  # Up to this depth of seeds, reads hardly overlap.
    max_walks: int = 12  # Bounds the time of a run that keeps making a little progress.
    walk_sample_letters: int = 1 << 24  # The first sample of a large run.
    walk_depth: int = 20  # A shallower sample is not assembled.
    min_walked_share: float = 0.2  # Seeds shared by chance give fewer letters of contigs.
    idle_walk_letters: int = 150 << 18  # A round ends after this much of fruitless candidates.
    walk_errors: float = 0.012  # The assumed rate of each kind of error. It serves up to about 10%.
    stray_weight: float = 0.003  # The chance that a read leaves the contig, as at a junction.
    join_doubt: float = 0.6  # The chance that a read with the seed is of another strand.
    min_repeat_reads: int = 200  # A seed in this many reads,
    repeat_factor: int = 16  # and this many times the typical one's, is a primer's or an adapter's.
    min_seed_context: int = 12  # The fewest bases that a read must share with a contig to join it.
    dense_letters: int = 1 << 25  # In a longer text only some seeds are indexed, to save memory.
    int32_letters: int = 1 << 31  # In a shorter text, positions take 32 bits.
    seeds_per_slot: int = 4  # The load of a large index's hash table.
    section_letters: int = 1 << 28  # Bounds the memory of trimming.
    flank_match: int = 6  # The bases of a flank that locate the word in a contig.

    # --- Trimming fragments
    trim_sample_letters: int = 1 << 19
    min_trim_reads: int = 100  # Fewer show no adapter and no tail.
    trim_kmer: int = 10
    trim_share: float = 0.15  # Of the reads, those that have the adapter's commonest k-mer.
    trim_agreement: float = 0.7  # Of a k-mer's reads, those that must have the base before it.
    min_tail: int = 4  # The range of a tail's length.
    max_tail: int = 30
    tail_excess: float = 0.2  # How much commoner than elsewhere a tail's two bases are at the end,
    tail_end_excess: float = 0.1  # and where the tail stops.

    # --- Checking and inferring primers
    min_primer: int = 12  # A shorter flank is in many reads by chance.
    primer_anchor: int = 20  # The bases at a word's end that locate it in a read.
    primer_compared: int = 20  # Bases next to the word. Further out, libraries add their own.
    primer_samples: tuple[int, ...] = (1 << 15, 1 << 20)  # In letters: a first and a closer look.
    min_primer_votes: int = 3  # For each base of a primer's consensus.
    settled_reads: int = 32  # With this many reads,
    settled_strands: int = 256  # or strands searched for, more would not change the consensus.
    primer_search_letters: int = 1 << 21  # Bounds the time of diagnosing a failure,
    primer_search_reads: int = 500  # as does this.
    dimer_gap: int = 20  # With fewer bases between two primers, no strand of any code fits.
    shared_kmer: int = 10
    shared_end: int = 300  # Only this much of each end of a read is searched.
    min_shared_reads: int = 8
    common_share: float = 0.05  # A primer's k-mer is in this share of the reads,
    rival_share: float = 0.3  # and in this share of as many as the commonest k-mer.
    shared_agreement: float = 0.8  # A shared sequence grows while this share of its reads do,
    max_extension: int = 100  # by at most this many bases.
    max_shared_sequences: int = 24  # All pairs of them are tried.
    usual_primer_lengths: tuple[int, ...] = (20, 18, 21, 22, 19, 24)  # In the order tried.

    # --- Sampling strands of an unknown code
    sample_strands: int = 100
    min_sample_strands: int = 6
    min_draft_reads: int = 4  # The range of reads in a draft.
    max_draft_reads: int = 16
    max_draft_length: int = 1024

    # --- Read statistics. Samples keep the summary's time and memory from growing with the run.
    stats_reads: int = 6000
    stats_letters: int = 1 << 23
    thorough_letters: int = 1 << 25  # The sample for a plot.
    aligned_cells: int = 1 << 21  # Of alignment tables, after a run that needed no reconstruction.
    indexed_letters: int = 1 << 24  # Of strands in the compiled index.
    sparse_strands: int = 1 << 14  # From this many on, that index suits the measured error rate.
    anchored_letters: int = 1 << 19  # Of strands in NumPy's table of anchors.
    # Past one strand in 128, hardly any sampled read would match, so the table grows up to this.
    max_anchor_stride: int = 128
    max_anchored_letters: int = 1 << 22
    anchor_kmer: int = 20  # A read is matched to its strand by one exact k-mer,
    max_anchors: int = 14  # tried at this many places.
    family_prefix: int = 12  # Foreign reads hardly ever share this many first bases.
    fragment_stats_letters: int = 1 << 20
    fragment_kmer: int = 16
    fragment_margin: int = 12  # Nearer to a read's end, a wrong base may be a tail or an adapter.
    min_other_strands: int = 4  # Adapters recur too, but another pool has this many strands' k-mers
    other_strands_share: float = 1 / 8  # in this share of the letters.

    # --- Buffers of a pool. They bound memory, and no result depends on them.
    batch_symbols: int = 1 << 21  # Letters of the strands that one thread encodes at a time.
    slab_bytes: int = 128  # Columns of the pool's matrix whose parity is computed at a time.
    band_bytes: int = 16 << 20  # Rows of that matrix that are read or written at a time.
    spool_bytes: int = 8 << 20  # Received strands that are read back from disk at a time.
    window_bytes: int = 32 << 20  # Strands of a format 1 pool that are put in order at a time.
    spill_bytes: int = 16 << 20  # What a SpillBuffer holds before it writes a block.
    max_array_bytes: int = 400 << 20  # A larger array is a memory-mapped temporary file.
    block_threads: int = 4  # Each thread that works on a parity block holds tens of megabytes.

    # --- Telling pools apart, and making a file from a pool's strands
    min_copies: int = 8  # Fewer copies of a parity block's strands, or of a tag's, may be false.
    max_pools: int = 8  # Each pool that is assembled costs a pass over all received strands.
    max_doubtful: int = 1 << 19  # Labels of no known pool that are kept, to find a tiny pool.
    max_counted: int = 1 << 20  # Of another pool's strands, so that memory does not grow with it.
    max_disputes: int = 1000  # More strands in two versions mean mixed pools, and fill memory.
    max_hash_trials: int = 16  # Format 1: each choice among disputed versions hashes the file.
    trial_bytes: int = 1 << 29  # Format 2: what may be hashed to find a false strand by trial.

    # --- The pipeline from reads to a file
    candidates_per_read: int = 10  # An estimate, by which the code chooses its back end.
    fragments_per_whole_read: int = 12  # With more, fragments are assembled before clustering.
    # Assembling a huge run's fragments takes hours. So as a last resort it is tried only up to
    # this many letters, or if more than this share of the letters is in fragments.
    last_walk_letters: int = 1 << 30
    last_walk_share: float = 1 / 8
    min_families: int = 8  # More unexplained sets of similar reads than this suggest another pool.
    min_run_reads: int = 10  # Fewer sequences without qualities may be a genome, or controls.
    max_specs: int = 8  # Kept from the reads' descriptions. Two different ones are an error anyway.
    # Reads that are kept as they came, to diagnose a failure and to find each pool's primers.
    unused_examples: int = 2048  # Of those that gave no strand, from all over the run.
    pool_examples: int = 16  # Of each pool's,
    example_pools: int = 256  # for at most this many pools.
    # Inferring a code that is neither given nor described.
    inference_batches: int = 15  # Further batches that are held in memory and searched for it.
    inference_reads: int = 1000  # Reads from which a code's fit, and the primers, are judged.
    max_inferred_length: int = 4096  # Longer strands cannot be reconstructed.
    # Planning a code takes longer the longer its strands are, so the codes that are tried have
    # this many letters in all. At least `min_inference_tries` are tried.
    inference_letters: int = 10_000
    min_inference_tries: int = 8
    outlier_percent: int = 5  # The words at each extreme of runs or GC may be so through errors.
    content_step: int = 5  # People give GC content in steps of this many points, unless narrow.
    flank_penalty: float = 1.5  # How far back in the order less likely flanks put a code,
    symbols_penalty: float = 2.5  # and messages of symbols, which the command does not use.

    # --- Handing work to a Dask cluster
    connect_seconds: float = 4  # An address that does not answer is an error within 5 seconds.
    cancel_poll_seconds: float = 0.25  # A task looks this often on shared storage for its flag.
    result_poll_seconds: float = 0.05  # The client looks this often for a finished task.
    idle_seconds: float = 5  # Before the user is told that there is no worker.
    tasks_per_worker: int = 2  # So that a worker has its next task before it finishes one.
    min_task_bytes: int = 16 << 20  # Smaller files are read several to a task,
    max_task_bytes: int = 1 << 30  # until the task has at most about this much.
    max_stripes: int = 4  # Parsing is about a fifth of the work, so more stripes gain little.
    batches_per_result: int = 32  # Joined by the worker, as the client stores large ones faster.


DEFAULT = Options()
