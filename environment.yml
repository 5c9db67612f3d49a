# Conda supplies Python and pip. The rest comes through pip, at the versions in requirements.lock.
name: kaczmarz-bounds
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - -c requirements.lock
      - snakemake
      - numpy
      - scipy
      - matplotlib
      - jupyterlab
      - papermill
      - -e . # the package, with its other dependencies
