"""Plain simulation of a queue, fed by a model or by a trace."""
