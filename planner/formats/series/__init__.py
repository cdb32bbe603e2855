"""Traffic at many times: from rows, columns, files or sheets to one size for each time."""
