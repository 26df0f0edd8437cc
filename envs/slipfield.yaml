# Snakemake and every job run in this one environment:
#   conda env create -f envs/slipfield.yaml && conda activate slipfield && pip install --no-deps .
name: slipfield
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python >=3.11
  - clarabel >=0.10
  - defusedxml >=0.7.1
  - ezdxf >=1.4.4
  - filelock >=3.30
  - jinja2 >=3.1
  - llvmlite >=0.46,<0.51
  - matplotlib-base >=3.9
  - netcdf4 >=1.7.2
  - numba >=0.63,<0.69
  - numpy >=2.0.1
  - openpyxl >=3.1.3
  - pandas >=2.2.2
  - pip
  - platformdirs >=4
  - plotly >=6.0
  - pydantic >=2.11
  - rich >=13
  - ruamel.yaml >=0.18
  - scikit-fem >=10
  - scipy >=1.16
  - shapely >=2.1
  - snakemake >=9.27,<10
  - snakemake-executor-plugin-slurm >=2.8
  - threadpoolctl >=3.5
  - typer >=0.16
  - xarray >=2024.7
