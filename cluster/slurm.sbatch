#!/usr/bin/env bash
# Solves one formula on all nodes of an allocation:
#
#   sbatch --nodes=8 cluster/slurm.sbatch hard.cnf.xz --proof hard.drat
#
# It stops with a checkpoint at a pre-emption, and two minutes before the time limit. The requeued job, or the
# same command, goes on from there. The job fails only at an error; its answer is the `s` line of its output.
# The working folder and the home, which holds Ray's token, must be the same on all nodes.
# RAY_OPTIONS go to `ray start` on every node.
#SBATCH --job-name=treengeling
#SBATCH --exclusive
#SBATCH --ntasks-per-node=1
#SBATCH --mem=0
#SBATCH --time=24:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --no-kill
set -euo pipefail

formula=${1:?usage: sbatch slurm.sbatch FILE [OPTIONS OF treengeling]}
address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
head_ip=$(address_of "$SLURMD_NODENAME")
port=$((20000 + SLURM_JOB_ID % 10000))
export RAY_USAGE_STATS_ENABLED=0
if ray get-auth-token --help >/dev/null 2>&1; then
  export RAY_AUTH_MODE=token
  ray get-auth-token --generate >/dev/null
elif [[ ${RAY_AUTH_MODE:-} != disabled ]]; then
  echo "slurm.sbatch: tokens need a working Ray of 2.52 or later; RAY_AUTH_MODE=disabled starts an older one, open to all" >&2
  exit 1
fi

# With this file in its home, Ray does not ask the cloud metadata addresses where it runs.
home=$HOME/.ray/quiet
mkdir -p "$home"
echo '{}' >"$home/ray_bootstrap_config.yaml"
export RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}

# Each node runs this itself, as their CPUs and limits may differ. The head needs two open files for a worker.
start_ray='ulimit -Sn 1048576 2>/dev/null || ulimit -Sn hard
exec ray start --block --disable-usage-stats --num-cpus="$SLURM_CPUS_ON_NODE" ${RAY_OPTIONS:-} "$@"'
(($(ulimit -Hn) >= 8192)) ||
  echo "slurm.sbatch: with $(ulimit -Hn) open files (ulimit -Hn), Ray hangs before half as many workers" >&2

# Ray ends the solver when the head goes down, so the head must outlast the checkpoint. Slurm sends SIGTERM to
# the steps, and then to every process of this script. So the head is no step, and it has that signal blocked.
shielded='import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
os.execvp(sys.argv[1], sys.argv[1:])'
HOME=$home python3 -c "$shielded" bash -c "$start_ray" ray \
  --head --node-ip-address="$head_ip" --port="$port" --include-dashboard=false &
head=$!
disown
trap 'kill -KILL "$head" 2>/dev/null || true' EXIT
until (: <>"/dev/tcp/$head_ip/$port") 2>/dev/null; do
  kill -0 "$head" 2>/dev/null || { echo "slurm.sbatch: Ray did not start" >&2; exit 1; }
  sleep 0.5
done
# A step is one task, which Slurm may bind to one core. All workers of its node would then share that core.
for node in "${nodes[@]}"; do
  [[ $node == "$SLURMD_NODENAME" ]] ||
    srun --nodes=1 --ntasks=1 --cpu-bind=none --nodelist="$node" env HOME="$home" bash -c "$start_ray" ray \
      --address="$head_ip:$port" --node-ip-address="$(address_of "$node")" &
done

treengeling "$@" --ray "$head_ip:$port" --checkpoint "$(basename "$formula").checkpoint" &
solver=$!
trap 'kill "$solver" 2>/dev/null || true' TERM
while kill -0 "$solver" 2>/dev/null; do
  wait "$solver" || true # a signal ends the wait too
done
code=0
wait "$solver" || code=$?
[[ $code != 10 && $code != 20 ]] || exit 0

# A job that ends by itself within its grace time would not be requeued.
is_in_grace() { [[ $(scontrol --oneliner show job "$SLURM_JOB_ID") =~ JobState=RUNNING.*\ PreemptTime=[0-9] ]]; }
while is_in_grace; do
  sleep 2 || true
done
exit "$code"
