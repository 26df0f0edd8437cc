from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.paper.exhibits import write_exhibits

    write_exhibits(job)
