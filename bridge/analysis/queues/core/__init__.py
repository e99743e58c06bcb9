"""What all methods share: the description of a queue, its results, and the FIFO recursion."""
