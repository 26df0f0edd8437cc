from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.report.page import write_page

    write_page(job)
