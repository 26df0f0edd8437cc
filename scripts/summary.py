from slipfield.pipeline.job import run_job
from slipfield.report.summary import write_summary

run_job(write_summary)
