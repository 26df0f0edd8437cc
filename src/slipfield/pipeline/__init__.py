"""What the Snakemake rules call: the plan, the cache and the work of each job."""
