#!/usr/bin/env bash
# Runs a command on the laptop of a small world, which lives in namespaces of its own. Needs root.
#
#   cloud --- laptop --- login --- compute
#
# Only SSH from the laptop passes the first two lines, and no machine forwards packets. The cluster has one home folder,
# and no site sees another's home, /tmp or current folder. `ssh $WORLD_SSH` knows the hosts `cloud` and `login`.
set -euo pipefail
if [[ -z ${WORLD:-} ]]; then
  WORLD=$(mktemp -d /var/tmp/swirl-world.XXXXXX)
  trap 'rm -rf "$WORLD"' EXIT
  WORLD=$WORLD unshare --net --pid --fork --kill-child --mount-proc bash "$0" "$@"
  exit
fi
dir=$WORLD
chmod 755 "$dir"
mkdir -p "$dir"/{bin,home,state,spool} /run/sshd
touch "$dir/bin/node"
mount --bind "$(node -p process.execPath)" "$dir/bin/node"
# Slurm hides nothing from root.
(cat /etc/passwd && echo "traveller:x:4243:65534::$dir/home:/bin/sh") >"$dir/passwd"
mount --bind "$dir/passwd" /etc/passwd
ip link set lo up

source "$(dirname "$0")/await.sh"
declare -A machines=([laptop]=$$)
on() { nsenter --target "${machines[$1]}" --net --mount --uts "${@:2}"; }
start() { on "$@" >>"$dir/services.log" 2>&1 & }
machine() {
  mkdir -p "$dir/$2" && chown 4243 "$dir/$2"
  mkdir -m 1777 "$dir/$1.tmp"
  unshare --net --mount --uts sleep infinity >/dev/null 2>&1 &
  machines[$1]=$!
  await "grep -q ^sleep /proc/$!/comm"
  on "$1" sh -ec 'hostname "$0"; ip link set lo up; mount --bind "$1" "$2"; mount -t tmpfs none "$3"; mount --bind "$4" /tmp' \
    "$1" "$dir/$2" "$dir/home" "$PWD" "$dir/$1.tmp"
}
line() {
  ip link add name "to-$2" netns "${machines[$1]}" type veth peer name "to-$1" netns "${machines[$2]}"
  on "$1" sh -ec "ip address add $3.1/24 dev to-$2; ip link set to-$2 up"
  on "$2" sh -ec "ip address add $3.2/24 dev to-$1; ip link set to-$1 up"
}
server() {
  on "$1" ip rule add priority 1 ipproto tcp sport 22 lookup main
  on "$1" ip rule add priority 2 to "$2.1" blackhole
  start "$1" /usr/sbin/sshd -D -e -f /dev/null -h "$dir/host" -o "ListenAddress=$2.2" -o PidFile=none -o StrictModes=no \
    -o "AuthorizedKeysFile=$dir/user.pub" -o "SetEnv=PATH=$dir/bin:/usr/bin:/bin SLURM_CONF=$dir/slurm.conf"
  printf 'Host %s*\nHostName %s.2\n' "$1" "$2" >>"$dir/ssh_config"
}

machine cloud cloud.home
machine login cluster.home
machine compute cluster.home
line laptop cloud 10.0.1
line laptop login 10.0.2
line login compute 10.0.3
printf '127.0.0.1 localhost\n10.0.3.1 login\n10.0.3.2 compute\n' >"$dir/hosts"
for name in login compute; do on "$name" mount --bind "$dir/hosts" /etc/hosts; done
echo '127.0.0.1 localhost' >"$dir/localhost"
for name in laptop cloud; do on "$name" mount --bind "$dir/localhost" /etc/hosts; done

for key in host user; do ssh-keygen -q -t ed25519 -N '' -f "$dir/$key"; done
echo "* $(cat "$dir/host.pub")" >"$dir/known_hosts"
server cloud 10.0.1
server login 10.0.2
printf 'Host *\nUser traveller\nIdentityFile %s/user\nUserKnownHostsFile %s/known_hosts\n' "$dir" "$dir" >>"$dir/ssh_config"

cat >"$dir/slurm.conf" <<CONF
ClusterName=world
SlurmctldHost=login
AuthInfo=socket=$dir/munge.socket
SlurmUser=root
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/controller.pid
SlurmdPidFile=$dir/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
PrivateData=nodes,jobs
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=100
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
NodeName=compute CPUs=8 RealMemory=4000
PartitionName=all Nodes=compute Default=YES State=UP
CONF
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
start login munged --foreground --force --socket "$dir/munge.socket" --key-file "$dir/munge.key" \
  --pid-file "$dir/munge.pid" --seed-file "$dir/munge.seed"
await 'test -S "$dir/munge.socket"'
start login slurmctld -D -f "$dir/slurm.conf"
start compute slurmd -D -f "$dir/slurm.conf"
await '[ "$(on login env "SLURM_CONF=$dir/slurm.conf" sinfo --noheader --states=idle --format=%D)" = 1 ]'

export WORLD_SSH="-F $dir/ssh_config" SWIRL_SSH="ssh -F $dir/ssh_config"
"$@"
