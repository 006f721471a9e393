"""Sharing work out: who runs tasks, on this machine or a cluster, and where they leave arrays."""
