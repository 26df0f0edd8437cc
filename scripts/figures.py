from slipfield.pipeline.job import run_job
from slipfield.report.page import write_page

run_job(write_page)
