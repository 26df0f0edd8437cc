# slipfield holds its own lock, which ends with the process; Snakemake's would outlive a kill.
nolock: true
# Cached files are whole or absent, and a manifest covers the rest. Rerunning a job that a kill left marked as
# incomplete would make Snakemake skip all that lies beyond an `ancient` input, and report success.
ignore-incomplete: true
# A cached file is named after all that it depends on, so nothing else needs to trigger a rerun.
rerun-triggers: [mtime]
scheduler: greedy
quiet: [rules, host, reason]
