"""One reader for each form of file. Each gives a table, or the arrivals where the form fixes them."""
