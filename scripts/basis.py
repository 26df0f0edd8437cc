from slipfield.pipeline.job import run_job
from slipfield.pipeline.basis import write_basis

run_job(write_basis)
