"""From a table to arrivals: its header, the time column, and the unit of that column."""
