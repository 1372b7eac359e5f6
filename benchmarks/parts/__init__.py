"""One module per part of the run. Each has `run(bench) -> Section`."""
