from slipfield.paper.exhibits import write_exhibits
from slipfield.pipeline.job import run_job

run_job(write_exhibits)
