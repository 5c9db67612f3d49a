"""What Snakemake calls. Private."""
