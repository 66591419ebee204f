# For Snakemake 7: snakemake -s Snakefile --profile slurm --config ...
cluster: >-
  sbatch --parsable --job-name=mssvae-{rule} --cpus-per-task={threads}
  --mem={resources.mem_mb} --time={resources.minutes} --output=slurm-%j.log
cluster-status: status.sh
cluster-cancel: scancel
default-resources: [mem_mb=2000, minutes=10]
jobs: 50
latency-wait: 60
restart-times: 2
