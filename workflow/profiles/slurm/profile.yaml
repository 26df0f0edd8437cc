# Each rule derives its memory and run time from its case, and doubles both on a retry.
executor: slurm
jobs: 100
local-cores: 2
retries: 2
keep-going: true
# A cached file is whole or absent. Snakemake would delete all those of a group in which one job failed.
keep-incomplete: true
latency-wait: 60
# Short cases go twenty to a SLURM job, which runs them one after another.
group-components: [short=20]
cores: 1
# squeue works with or without accounting.
slurm-status-command: squeue
