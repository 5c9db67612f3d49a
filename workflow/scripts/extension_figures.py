"""Draw the figures on the prediction, the two-sided bound and what momentum saves."""

from kaczmarz_bounds.extensions.plots.supplement import (
    acceleration_plot,
    envelope_plot,
    prediction_plot,
)
from kaczmarz_bounds.pipeline.job import job
from kaczmarz_bounds.storage.versioned import read_record

with job(snakemake):
    prediction = read_record(snakemake.input.prediction)
    prediction_plot(prediction["cases"], prediction["diagonal"]).save("figures/prediction")
    envelope_plot(read_record(snakemake.input.envelope)["systems"]).save("figures/envelope")
    acceleration_plot(read_record(snakemake.input.acceleration)).save("figures/acceleration")
