#!/usr/bin/env bash
# Run a command beside a one-node Slurm. New network, process and mount namespaces keep the daemons
# on loopback, end them with the command, and hide their configuration from the machine.
set -euo pipefail

if [ $$ != 1 ]; then
    if [ -e /etc/slurm/slurm.conf ]; then
        echo "This machine already has a Slurm configuration; refusing to touch it." >&2
        exit 1
    fi
    if ! command -v slurmctld >/dev/null || ! command -v ip >/dev/null; then
        apt-get update -qq
        # In namespaces too, so that the packages cannot leave a service running.
        apt-get install -qq --download-only --no-install-recommends slurm-wlm munge iproute2
        SYSTEMD_OFFLINE=1 DEBIAN_FRONTEND=noninteractive unshare --net --pid --fork --mount-proc \
            apt-get install -qq --no-install-recommends slurm-wlm munge iproute2
    fi
    exec unshare --net --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo
mount -t tmpfs -o mode=755 none /etc/slurm
mount -t tmpfs -o mode=755 none /run
mkdir /run/munge /run/slurm-state /run/slurm-spool
host=$(hostname -s)
echo CgroupPlugin=cgroup/v1 >/etc/slurm/cgroup.conf
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=3600
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
StateSaveLocation=/run/slurm-state
SlurmdSpoolDir=/run/slurm-spool
NodeName=$host NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=test Nodes=$host Default=YES State=UP
CONF
mungekey --create --keyfile /run/munge/key
munged --force --key-file /run/munge/key --log-file /run/munge/log --seed-file /run/munge/seed
slurmctld
slurmd
timeout 60 bash -c 'until sinfo -h -o %t | grep -qx idle; do sleep 1; done'
timeout 900 "$@"
