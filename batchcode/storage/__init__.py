"""DNA storage: files to pools of strands, and sequencing reads back to files."""
