from slipfield.pipeline.script import this_job
from slipfield.storage import manifest

with this_job() as job:
    from slipfield.report.summary import write_summary

    write_summary(job)
    manifest.sign(job.outputs[0].parent, "summary", job.frozen["key"])
