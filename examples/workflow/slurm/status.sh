#!/bin/sh
# Tells Snakemake how a job stands. Without this, it would wait for ever for one that Slurm has killed.
job=${1%%;*}

# The controller forgets a job some minutes after its end, and not every cluster keeps accounts.
state=$(squeue --noheader --states=all --format=%T --jobs="$job" 2>/dev/null)
[ -n "$state" ] || state=$(sacct --noheader --allocations --parsable2 --format=State --jobs="$job" 2>/dev/null)

case $state in
  COMPLETED) echo success ;;
  BOOT_FAIL | CANCELLED* | DEADLINE | FAILED | NODE_FAIL | OUT_OF_MEMORY | PREEMPTED | TIMEOUT) echo failed ;;
  # A controller that does not answer says nothing about the job.
  "") if scontrol ping >/dev/null 2>&1; then echo failed; else echo running; fi ;;
  *) echo running ;;
esac
