rule seepage:
    """The heads of steady seepage and of a storm, which cases share that differ only in strength, loads or time."""
    output:
        f"{CACHE}/flows/{{key}}.nc",
    log:
        f"{CACHE}/logs/seepage-{{key}}.log",
    priority: 3  # all its cases wait for it
    conda:
        ENVIRONMENT
    resources:
        mem_mb=run.memory("seepage"),
        runtime=run.minutes("seepage"),
    params:
        program=run.program("seepage"),
    shell:
        COMMAND
