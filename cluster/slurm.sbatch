#!/usr/bin/env bash
# Solves one formula on all nodes of an allocation:
#
#   sbatch --nodes=8 cluster/slurm.sbatch hard.cnf.xz --proof hard.drat
#
# It stops with a checkpoint two minutes before the time limit. After that or a pre-emption, the same command
# goes on. The working folder and the home, which holds Ray's token, must be the same on all nodes.
#SBATCH --job-name=treengeling
#SBATCH --exclusive
#SBATCH --ntasks-per-node=1
#SBATCH --mem=0
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --requeue
#SBATCH --no-kill
set -euo pipefail

formula=${1:?usage: sbatch slurm.sbatch FILE [OPTIONS OF treengeling]}
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(getent ahostsv4 "${nodes[0]}" | awk 'NR == 1 { print $1 }')
port=$((20000 + SLURM_JOB_ID % 10000))
export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
ray get-auth-token --generate >/dev/null

# With this file in its home, Ray does not ask the cloud metadata addresses where it runs.
home=$HOME/.ray/quiet
mkdir -p "$home"
echo '{}' >"$home/ray_bootstrap_config.yaml"
export RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}

start_ray() {
  srun --nodes=1 --ntasks=1 --nodelist="$1" --cpus-per-task="$SLURM_CPUS_ON_NODE" \
    env HOME="$home" ray start --block --disable-usage-stats --num-cpus="$SLURM_CPUS_ON_NODE" "${@:2}" &
}
start_ray "${nodes[0]}" --head --node-ip-address="$head_ip" --port="$port" --include-dashboard=false
head=$!
until (: <>"/dev/tcp/$head_ip/$port") 2>/dev/null; do
  kill -0 "$head"
  sleep 1
done
for node in "${nodes[@]:1}"; do
  start_ray "$node" --address="$head_ip:$port"
done

treengeling "$@" --ray "$head_ip:$port" --checkpoint "$(basename "$formula").checkpoint" &
solver=$!
trap 'kill "$solver"; wait "$solver"; exit' TERM
wait "$solver"
