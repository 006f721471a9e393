"""The compiled CPU back end: bit-packed rows, scanned eight at a time in vectors."""
