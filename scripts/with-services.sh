#!/usr/bin/env bash
# Runs a command while a private sshd and a two-node Slurm cluster listen on loopback. Needs root.
set -euo pipefail
dir=$(mktemp -d /tmp/swirl-services.XXXXXX)
chmod 755 "$dir"
pids=()
stop() {
  kill "${pids[@]}" 2>/dev/null || true
  wait
  rm -rf "$dir"
}
trap stop EXIT
start() {
  "$@" >>"$dir/services.log" 2>&1 &
  pids+=($!)
}
await() {
  for _ in $(seq 150); do
    if eval "$1" >/dev/null 2>&1; then return; fi
    sleep 0.2
  done
  echo "gave up waiting for: $1" >&2
  cat "$dir/services.log" >&2
  exit 1
}
read -r ssh_port controller_port node1_port node2_port < <(node -e '
  const servers = [1, 2, 3, 4].map(() => require("net").createServer().listen(0, "127.0.0.1").unref());
  setTimeout(() => console.log(servers.map((server) => server.address().port).join(" ")), 100);')

for key in host user; do ssh-keygen -q -t ed25519 -N '' -f "$dir/$key"; done
mkdir -p /run/sshd
start /usr/sbin/sshd -D -e -f /dev/null -h "$dir/host" -o "ListenAddress=127.0.0.1:$ssh_port" -o PidFile=none \
  -o "AuthorizedKeysFile=$dir/user.pub" -o StrictModes=no -o PasswordAuthentication=no -o "SetEnv=PATH=$PATH"
echo "[127.0.0.1]:$ssh_port $(cat "$dir/host.pub")" >"$dir/known_hosts"
export SWIRL_SSH="ssh -F /dev/null -o UserKnownHostsFile=$dir/known_hosts" TEST_SSH_PORT=$ssh_port TEST_SSH_KEY=$dir/user

(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
start munged --foreground --force --socket "$dir/munge.socket" --key-file "$dir/munge.key" \
  --pid-file "$dir/munge.pid" --seed-file "$dir/munge.seed"
mkdir "$dir/state" "$dir/n1" "$dir/n2"
export SLURM_CONF=$dir/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=swirl
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$controller_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$dir/munge.socket
SlurmUser=root
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/%n
SlurmctldPidFile=$dir/controller.pid
SlurmdPidFile=$dir/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
ReturnToService=2
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=n1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=$node1_port CPUs=4
NodeName=n2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=$node2_port CPUs=4
PartitionName=all Nodes=n1,n2 Default=YES State=UP
CONF
await 'test -S "$dir/munge.socket"'
start slurmctld -D
for node in n1 n2; do start slurmd -D -N "$node"; done
await '[ "$(sinfo --noheader --states=idle --format=%D)" = 2 ]'

"$@"
