# Conda supplies Python and pip. Everything else, JupyterLab included, comes from the lock file.
name: kaczmarz-bounds
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - pip
  - pip:
      - -r requirements.lock
      - -e .
