rule paper_exhibits:
    """The three papers' tables and figures, from the studies in config/paper."""
    input:
        run.paper_inputs,
    output:
        report(
            directory(f"{RESULTS}paper/figures"),
            patterns=["{name}.png"],
            caption="../report/paper.rst",
            category="Papers",
        ),
        report(
            directory(f"{RESULTS}paper/tables"),
            patterns=["{name}.csv"],
            caption="../report/paper.rst",
            category="Papers",
        ),
    log:
        f"{CACHE}/logs/paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        program=run.program("paper"),
    shell:
        COMMAND
