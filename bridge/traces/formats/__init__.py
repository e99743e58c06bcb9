"""One reader for each form of file. It gives a table, or arrivals where the form fixes them."""
