"""References in plain Python that the product is held to. They import nothing of it."""
