"""From words to files: demultiplexing strands by pool, and applying the outer code."""
