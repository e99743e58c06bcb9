"""How traces, models and results show themselves: in words, in HTML and in a plot."""
