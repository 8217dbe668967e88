"""Results in words, tables, mathematics, plots and one page."""
