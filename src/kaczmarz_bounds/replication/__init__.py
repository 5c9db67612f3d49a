"""What the results mean: stored results, measuring, claims, plots and prose. Private."""
