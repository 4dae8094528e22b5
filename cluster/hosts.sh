#!/usr/bin/env bash
# Runs one machine of a cluster in the foreground, until Ctrl-C or SIGTERM.
#
#   hosts.sh head OWN_IP STATE_DIR [OPTIONS OF treengeling serve]
#   hosts.sh worker OWN_IP HEAD_IP
#
# Every machine needs the same token, in ~/.ray/auth_token, RAY_AUTH_TOKEN_PATH or RAY_AUTH_TOKEN.
# PORT is the head's (6379). RAY_OPTIONS go to `ray start`, such as --num-cpus=8.
set -euo pipefail

fail() { echo "hosts.sh: $1" >&2; exit "$2"; }
[[ $# -ge 3 && $1 =~ ^(head|worker)$ ]] || fail "usage: head OWN_IP STATE_DIR [OPTIONS] | worker OWN_IP HEAD_IP" 2
role=$1 own_ip=$2 target=$3 port=${PORT:-6379}
shift 3

export RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
if [[ -z ${RAY_AUTH_TOKEN:-} ]]; then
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

read -ra options <<<"${RAY_OPTIONS:-}"
if [[ $role == head ]]; then
  options+=(--head --port="$port" --include-dashboard=false)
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
