"""Words to the file of the pool whose strands are among them."""
