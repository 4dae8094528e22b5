# For `ray up cluster/autoscaler.yaml` on AWS: a steady head, and spot workers that follow the jobs.
# Put a wheel for Python 3.11 into dist/ first (`pip wheel --no-deps -w dist .`), and make a token with
# `ray get-auth-token --generate`. Change a running cluster with `ray up --no-restart`.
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
  - RAY_AUTH_MODE=token ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
  - treengeling serve --state /home/ray/state

worker_start_ray_commands:
  - RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
