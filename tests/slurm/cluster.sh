#!/usr/bin/env bash
# Runs a command beside a one-node SLURM, and stops it afterwards. Needs root, slurm-wlm, munge and iproute2.
# The daemons and the command share namespaces that have loopback alone, and whose processes end together.
set -euo pipefail

if [ "${1-}" != --inside ]; then
    exec unshare --net --mount --uts --pid --fork --mount-proc --kill-child "$0" --inside "$@"
fi
shift

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
chmod 755 "$state"
mkdir "$state"/{etc,controller,spool}
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # name look-ups want an address other than 127.0.0.1

cat > "$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
mount --bind "$state/etc" /etc/slurm  # job steps drop SLURM_CONF

(umask 077 && head -c 128 /dev/urandom > "$state/munge.key")
munged --force --socket="$state/munge.socket" --key-file="$state/munge.key" --pid-file="$state/munge.pid" \
    --log-file="$state/munge.log" --seed-file="$state/munge.seed"
slurmctld
slurmd -N localhost

for _ in $(seq 60); do
    if [ "$(sinfo --noheader --format %t)" = idle ]; then
        "$@"
        exit
    fi
    sleep 0.5
done
tail "$state"/*.log >&2
exit 1
