"""What a trace shows: its grid, cycles, segments of rate, and whether it is independent."""
