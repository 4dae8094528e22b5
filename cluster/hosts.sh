#!/usr/bin/env bash
# Runs one machine of a cluster in the foreground, until Ctrl-C or SIGTERM.
#
#   hosts.sh head OWN_IP STATE_DIR [OPTIONS OF treengeling serve]
#   hosts.sh worker OWN_IP HEAD_IP
#
# Every machine needs the same token, in ~/.ray/auth_token, RAY_AUTH_TOKEN_PATH or RAY_AUTH_TOKEN.
# PORT is the head's (6379). RAY_OPTIONS go to `ray start`, such as --num-cpus=8.
# The head runs no workers, unless RAY_OPTIONS give it CPUs.
set -euo pipefail

fail() { echo "hosts.sh: $1" >&2; exit "$2"; }
[[ $# -ge 3 && $1 =~ ^(head|worker)$ ]] || fail "usage: head OWN_IP STATE_DIR [OPTIONS] | worker OWN_IP HEAD_IP" 2
role=$1 own_ip=$2 target=$3 port=${PORT:-6379}
shift 3

export RAY_USAGE_STATS_ENABLED=0
# Or the process that the head forks for a ray:// client crashes now and then, in gRPC.
export GRPC_ENABLE_FORK_SUPPORT=0
if ray get-auth-token --help >/dev/null 2>&1; then
  export RAY_AUTH_MODE=token
elif [[ ${RAY_AUTH_MODE:-} != disabled ]]; then
  fail "tokens need a working Ray of 2.52 or later; RAY_AUTH_MODE=disabled starts an older one, open to all" 1
fi
if [[ $RAY_AUTH_MODE == token && -z ${RAY_AUTH_TOKEN:-} ]]; then
  export RAY_AUTH_TOKEN_PATH=${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token}
  [[ -s $RAY_AUTH_TOKEN_PATH ]] ||
    fail "no token: run 'ray get-auth-token --generate', and copy ~/.ray/auth_token to every machine" 1
fi

# With this file in its home, Ray does not ask the cloud metadata addresses where it runs.
home=$(mktemp -d)
echo '{}' >"$home/ray_bootstrap_config.yaml"
export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
ray_process=
finish() {
  [[ -z $ray_process ]] || { kill "$ray_process" && wait "$ray_process"; } 2>/dev/null || true
  rm -rf "$home"
}
trap finish EXIT
trap 'exit 0' INT TERM

# The head needs two open files for each worker, and says nothing when it runs out of them.
ulimit -Sn 1048576 2>/dev/null || ulimit -Sn hard
[[ $role != head ]] || (($(ulimit -n) >= 8192)) ||
  echo "hosts.sh: with $(ulimit -n) open files (ulimit -Hn), Ray hangs before half as many workers" >&2

read -ra options <<<"${RAY_OPTIONS:-}"
if [[ $role == head ]]; then
  options+=(--head --port="$port" --include-dashboard=false)
  if [[ ${RAY_OPTIONS:-} != *--num-cpus* ]]; then
    # If workers used up its memory, Ray would kill the service first, and every worker with it.
    options+=(--num-cpus=0)
    echo "hosts.sh: jobs wait until a worker machine joins; RAY_OPTIONS=--num-cpus=N runs them here too" >&2
  fi
else
  options+=(--address="$target:$port")
fi
HOME=$home ray start --block --disable-usage-stats --node-ip-address="$own_ip" "${options[@]}" &
ray_process=$!

if [[ $role == head ]]; then
  until (: <>"/dev/tcp/$own_ip/$port") 2>/dev/null; do
    kill -0 "$ray_process" 2>/dev/null || fail "Ray did not start" 1
    sleep 0.5
  done
  treengeling serve --ray "$own_ip:$port" --state "$target" "$@"
  # The jobs write checkpoints before Ray goes down.
  trap 'treengeling serve --ray "$own_ip:$port" --stop || true; exit 0' INT TERM
fi
wait "$ray_process"
