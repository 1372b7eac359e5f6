"""Classic filters to compare against."""
