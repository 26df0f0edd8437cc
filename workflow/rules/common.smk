from slipfield.pipeline import warm
from slipfield.pipeline.invocation import Run

run = Run(config, workflow.basedir, on_cluster_node=not workflow.is_main_process)

RESULTS = run.prefix
CACHE = f"{RESULTS}_cache"
ENVIRONMENT = "../../envs/slipfield.yaml"
COMMAND = "{params.program:q} {input.frozen:q} {output:q} > {log:q} 2>&1"


report: "../report/workflow.rst"


wildcard_constraints:
    key="[0-9a-f]{20}",
    first=r"\d+",
    length=r"\d+",
    study=run.study_pattern,


onstart:
    if workflow.local_exec:
        warm.start()


onsuccess:
    run.announce()


onerror:
    run.explain_failure()
