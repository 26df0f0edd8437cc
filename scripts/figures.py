from slipfield.pipeline.script import this_job
from slipfield.storage import manifest

with this_job() as job:
    from slipfield.report.page import write_page

    write_page(job)
    manifest.sign(job.outputs[0].parent, "figures", job.frozen["key"])
