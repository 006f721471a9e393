"""What the tests share: cases, inputs, assertions and the environment."""
