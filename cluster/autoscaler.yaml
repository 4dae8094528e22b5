# For `ray up cluster/autoscaler.yaml` on AWS: a steady head, and spot workers that follow the jobs.
# Put a wheel for Python 3.11 into dist/ first (`pip wheel --no-deps -w dist .`), and make a token with
# `ray get-auth-token --generate`. Change a running cluster with `ray up --no-restart`.
# After a reboot of the head, `ray up` starts the service again, and its jobs go on.
cluster_name: treengeling
max_workers: 16
idle_timeout_minutes: 2

provider:
  type: aws
  region: us-east-1

auth:
  ssh_user: ubuntu

docker:
  image: rayproject/ray:2.61.0-py311-cpu
  container_name: treengeling
  run_options:
    - --ulimit nofile=65536:65536  # the head needs two open files for each worker
  head_run_options:
    - --volume /var/lib/treengeling:/home/ray/state  # the container's own files go when it stops
    - --env GRPC_ENABLE_FORK_SUPPORT=0  # or a ray:// connection fails now and then

# On the machine, before its container starts. The image's user has the number 1000.
initialization_commands:
  - sudo install -d -o 1000 -m 700 /var/lib/treengeling

head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0}  # its cores are for the service, which simplifies the roots
    node_config:
      InstanceType: m7i.xlarge
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: {VolumeSize: 300, DeleteOnTermination: false}
  spot:
    min_workers: 0
    max_workers: 16
    resources: {}
    node_config:
      InstanceType: c7i.8xlarge
      InstanceMarketOptions: {MarketType: spot}

file_mounts:
  /home/ray/wheels: dist
  /home/ray/.ray/auth_token: ~/.ray/auth_token

setup_commands:
  - pip install /home/ray/wheels/treengeling-*.whl

head_start_ray_commands:
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
  - treengeling serve --state /home/ray/state

worker_start_ray_commands:
  - ulimit -n 65536; RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
