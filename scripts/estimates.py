from slipfield.pipeline.job import this_job

with this_job() as job:
    from slipfield.pipeline.estimates import write_estimates

    write_estimates(job)
