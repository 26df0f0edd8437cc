rule realisations:
    """The critical FOS and surface of a run of Monte Carlo realisations."""
    input:
        run.inputs("realisations"),
    output:
        run.grouped_output(f"{CACHE}/realisations/{{key}}/{{first}}+{{length}}.nc"),
    log:
        f"{CACHE}/logs/realisations-{{key}}-{{first}}+{{length}}.log",
    group:
        run.group("realisations")
    conda:
        ENVIRONMENT
    resources:
        mem_mb=run.memory("realisations"),
        runtime=run.minutes("realisations"),
    params:
        program=run.program("realisations"),
    shell:
        COMMAND
