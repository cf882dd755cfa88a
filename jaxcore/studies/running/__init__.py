"""What every study runs on: its grid, its chunks, their executors and their checkpoints."""
