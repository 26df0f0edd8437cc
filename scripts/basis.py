from slipfield.pipeline.job import this_job

with this_job() as job:
    from slipfield.pipeline.basis import write_basis

    write_basis(job)
