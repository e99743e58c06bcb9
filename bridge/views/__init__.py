"""How traces, models and results show themselves in a notebook: a line, HTML and a plot."""
