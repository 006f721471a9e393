"""The pipeline from files of reads to a restored file, and what the user is told of it."""
