from slipfield.pipeline.invocation import Run

run = Run(workflow, config)

RESULTS = run.prefix
CACHE = f"{RESULTS}_cache"
ENVIRONMENT = "../../envs/slipfield.yaml"
COMMAND = "{params.program:q} {output:q} > {log:q} 2>&1"


report: "../report/workflow.rst"


wildcard_constraints:
    key="[0-9a-f]{20}",
    first=r"\d+",
    length=r"\d+",
    study=run.study_pattern,


onstart:
    run.start()


onerror:
    run.fail()
