from slipfield.pipeline.job import this_job

with this_job() as job:
    from slipfield.pipeline.realisations import write_realisations

    write_realisations(job)
