"""From time stamps to gaps: their order, a window of them, and the resolution of their clock."""
