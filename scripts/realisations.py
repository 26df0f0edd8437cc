from slipfield.pipeline.job import run_job
from slipfield.pipeline.realisations import write_realisations

run_job(write_realisations)
