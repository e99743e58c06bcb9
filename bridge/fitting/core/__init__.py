"""What the fitters share: the request, the result, the EM loop and least squares."""
