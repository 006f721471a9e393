"""Mending a run that is too large for memory, by dealing its reads into buckets on disk."""
