#!/usr/bin/env bash
# One Ray node on each Slurm node. This file has NOT been run by the project.
#   sbatch slurm.sbatch agx /scratch/$USER/agx
# The environment that holds polystart must be active, and on a file system that all nodes share.
# If the time runs out, submit it again: the study resumes.
#SBATCH --job-name=polystart
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

export RAY_USAGE_STATS_ENABLED=0 RAY_AUTH_MODE=token
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN
head=$(hostname)

ray start --head --port=6379 --num-cpus=$((SLURM_CPUS_PER_TASK - 1))
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
    srun --nodes=$((SLURM_JOB_NUM_NODES - 1)) --ntasks=$((SLURM_JOB_NUM_NODES - 1)) --exclude="$head" \
        ray start --address="$head:6379" --num-cpus="$SLURM_CPUS_PER_TASK" --block &
fi

# The study starts at once, and uses each node as it joins.
exec polystart run "$1" --out "$2" --address "$head:6379"
