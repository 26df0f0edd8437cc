from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.report.summary import write_summary

    write_summary(job)
