#!/usr/bin/env bash
# Runs a command while a private sshd and a two-node Slurm cluster listen on loopback, and a private Docker engine
# on a socket of its own. Needs root.
set -euo pipefail
dir=$(mktemp -d /tmp/swirl-services.XXXXXX)
chmod 755 "$dir"
pids=()
stop() {
  kill "${pids[@]}" 2>/dev/null || true
  wait
  # The engine leaves the network namespace of `--network host` mounted.
  umount "$dir/exec/netns/default" 2>/dev/null || true
  rm -rf "$dir"
}
trap stop EXIT
start() {
  "$@" >>"$dir/services.log" 2>&1 &
  pids+=($!)
}
source "$(dirname "$0")/await.sh"
read -r ssh_port controller_port node1_port node2_port < <(node -e '
  const servers = [1, 2, 3, 4].map(() => require("net").createServer().listen(0, "127.0.0.1").unref());
  setTimeout(() => console.log(servers.map((server) => server.address().port).join(" ")), 100);')

for key in host user; do ssh-keygen -q -t ed25519 -N '' -f "$dir/$key"; done
mkdir -p /run/sshd
start /usr/sbin/sshd -D -e -f /dev/null -h "$dir/host" -o "ListenAddress=127.0.0.1:$ssh_port" -o PidFile=none \
  -o "AuthorizedKeysFile=$dir/user.pub" -o StrictModes=no -o PasswordAuthentication=no -o "SetEnv=PATH=$PATH"
echo "[127.0.0.1]:$ssh_port $(cat "$dir/host.pub")" >"$dir/known_hosts"
export TEST_KNOWN_HOSTS=$dir/known_hosts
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
AuthInfo=socket=$dir/munge.socket,cred_expire=5
SlurmUser=root
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/%n
SlurmctldPidFile=$dir/controller.pid
SlurmdPidFile=$dir/%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
ReturnToService=2
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
PreemptType=preempt/partition_prio
PreemptMode=CANCEL
KillWait=10
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=n1 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=$node1_port CPUs=4 RealMemory=4000
NodeName=n2 NodeHostname=$(hostname -s) NodeAddr=127.0.0.1 Port=$node2_port CPUs=4 RealMemory=4000
PartitionName=all Nodes=n1,n2 Default=YES State=UP
PartitionName=urgent Nodes=n1,n2 PriorityTier=2 State=UP
CONF
await 'test -S "$dir/munge.socket"'
start slurmctld -D
for node in n1 n2; do start slurmd -D -N "$node"; done
await '[ "$(sinfo --noheader --states=idle --format=%D)" = 2 ]'

# The engine touches no network setting of the machine, and its image is made here from busybox and Node.
export DOCKER_HOST=unix://$dir/docker.socket DOCKER_CONFIG=$dir/docker-config TEST_DOCKER_IMAGE=swirl-test:latest
export TEST_USER=4242
echo '{}' >"$dir/daemon.json"
start dockerd --host "$DOCKER_HOST" --config-file "$dir/daemon.json" --data-root "$dir/docker" --exec-root "$dir/exec" \
  --pidfile "$dir/docker.pid" --bridge=none --iptables=false --ip-forward=false --ip-masq=false
node=$(node -p process.execPath)
mkdir -p "$dir"/image/{bin,tmp,usr/local/bin}
chmod 1777 "$dir/image/tmp"
cp "$(command -v busybox)" "$dir/image/bin/busybox"
cp "$node" "$dir/image/usr/local/bin/node"
for applet in $(busybox --list); do [[ -e $dir/image/bin/$applet ]] || ln -s busybox "$dir/image/bin/$applet"; done
for library in $(ldd "$node" | grep -o '/[^ ]*'); do cp --parents --dereference "$library" "$dir/image"; done
await 'docker info'
chown "$TEST_USER" "$dir/docker.socket"
tar -C "$dir/image" -c . | docker import - "$TEST_DOCKER_IMAGE" >/dev/null

"$@"
