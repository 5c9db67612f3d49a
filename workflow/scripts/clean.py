"""Delete every result of the workflow."""

from kaczmarz_bounds.pipeline.retention import delete_results

print(delete_results())
