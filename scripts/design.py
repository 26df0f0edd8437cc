from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.pipeline.design_job import write_design

    write_design(job)
