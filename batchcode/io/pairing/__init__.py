"""Which reads are mates. Their own names and flags decide, and files' names are only a hint."""
