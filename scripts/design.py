from slipfield.pipeline.job import this_job

with this_job() as job:
    from slipfield.pipeline.design import write_design

    write_design(job)
