from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.pipeline.estimates_job import write_estimates

    write_estimates(job)
