"""What the workflow, the notebooks and ``study`` call. Private."""
