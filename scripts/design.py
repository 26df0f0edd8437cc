from slipfield.pipeline.job import run_job
from slipfield.pipeline.design import write_design

run_job(write_design)
