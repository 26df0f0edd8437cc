from slipfield.pipeline.script import this_job
from slipfield.storage import manifest

with this_job() as job:
    from slipfield.paper.exhibits import write_exhibits

    write_exhibits(job)
    manifest.sign(job.outputs[0].parent, "paper", job.frozen["key"])
