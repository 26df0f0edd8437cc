from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.pipeline.basis_job import write_basis

    write_basis(job)
