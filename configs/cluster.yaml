# For Ray's cluster launcher, on machines that you reach by SSH:
#   pip wheel --no-deps --wheel-dir dist .
#   ray up configs/cluster.yaml
#   ray rsync-up configs/cluster.yaml examples/roster.hier roster.hier
#   ray exec configs/cluster.yaml 'portfolio-solve roster.hier --address auto'
# Replace the names in capitals. docs/clusters.md says what has been tested, and how to secure the cluster.
cluster_name: portfolio-solve

provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [FIRST_WORKER_ADDRESS, SECOND_WORKER_ADDRESS]

auth:
  ssh_user: USER

file_mounts:
  ~/portfolio-wheel: ./dist
  ~/.ray/auth_token: ~/.ray/auth_token # make it first, with: ray get-auth-token --generate

setup_commands:
  - pip install 'ray[default]==2.61.0' ~/portfolio-wheel/*.whl

# The launcher runs these again on a restart. A Ray that is still up then stays up, for it holds the ports.
head_start_ray_commands:
  - >-
    pgrep -x raylet || RAY_AUTH_MODE=token
    ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - pgrep -x raylet || RAY_AUTH_MODE=token ray start --address=$RAY_HEAD_IP:6379
