from slipfield.pipeline.job import run_job
from slipfield.pipeline.estimates import write_estimates

run_job(write_estimates)
