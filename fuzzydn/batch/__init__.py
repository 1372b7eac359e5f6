"""Plans the files, runs them and collects the records."""
