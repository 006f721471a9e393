"""Sequencing reads: merging pairs, locating words, clustering, consensus and assembly."""
