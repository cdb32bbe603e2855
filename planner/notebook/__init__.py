"""Networks and results in a notebook: as frames, as HTML and as a plot."""
