from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.pipeline.seepage_job import write_seepage

    write_seepage(job)
