"""This private package writes and reads the files in which a run stores its results.

`versioned` has the file formats, and upgrades what earlier releases wrote. Its writers add the
stamp from `stamps`, which marks a file as the workflow's and identifies the jobs behind it.
`environment` describes the software and the processor for that metadata.
"""
