# For Snakemake 8 and later, with snakemake-executor-plugin-cluster-generic. It prefers this file to config.yaml.
executor: cluster-generic
cluster-generic-submit-cmd: >-
  sbatch --parsable --job-name=mssvae-{rule} --cpus-per-task={threads}
  --mem={resources.mem_mb} --time={resources.minutes} --output=slurm-%j.log
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: scancel
default-resources: [mem_mb=2000, minutes=10]
jobs: 50
latency-wait: 60
retries: 2
