"""Result tables, indicators, statistical tests, plots and the report."""
