from slipfield.pipeline.script import this_job

with this_job() as job:
    from slipfield.pipeline.audit_job import write_audit

    write_audit(job)
