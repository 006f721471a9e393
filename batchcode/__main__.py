"""`python -m batchcode`."""

from .cli.main import run

run()
