# Each rule declares its memory and time. Add your site's account and partition here:
#   default-resources: { slurm_account: NAME, slurm_partition: NAME }
executor: slurm
jobs: 200
latency-wait: 60
