from snakemake.utils import min_version

min_version("9.27")


configfile: f"{workflow.current_basedir}/config/config.yaml"


include: "workflow/rules/common.smk"


rule all:
    input:
        lambda _: run.study_outputs(),


rule paper:
    input:
        f"{RESULTS}paper/figures",
        f"{RESULTS}paper/tables",


include: "workflow/rules/fields.smk"
include: "workflow/rules/seepage.smk"
include: "workflow/rules/realisations.smk"
include: "workflow/rules/estimates.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/paper.smk"
