# Override either with `snakemake --config study=FILE results=DIR`.
study: config/studies/nailed_slope.yaml
results: results
