"""Reads: pairing them, locating their words, grouping them and guessing their strands."""
