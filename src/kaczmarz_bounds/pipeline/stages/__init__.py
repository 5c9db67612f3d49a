"""A file for each rule, under the rule's name. Its `run` is the job."""
