rule basis:
    """The Karhunen-Loeve modes for one correlation model, theta and mesh."""
    output:
        f"{CACHE}/bases/{{key}}.nc",
    log:
        f"{CACHE}/logs/basis-{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        program=run.program("basis"),
    shell:
        COMMAND
