#!/usr/bin/env bash
# Tries `--launcher srun` on a one-node Slurm that runs from a scratch folder, and is stopped again at the end.
# Usage: tests/slurm.sh S4
set -euo pipefail

# In a network of its own nothing outside can reach the cluster, although `srun` listens on every address that it finds.
if [ -z "${S4_SLURM_INSIDE:-}" ]; then
    as_root=()
    [ "$(id -u)" = 0 ] || as_root=(--map-root-user)
    S4_SLURM_INSIDE=1 exec unshare "${as_root[@]}" --net --uts "$0" "$@"
fi
hostname localhost
ip link set lo up
# Slurm resolves not even 127.0.0.1 unless the network has a second address. Nothing is sent to this one.
ip address add 127.0.0.2/8 dev lo

s4=$(realpath "$1")
design=$(realpath "$(dirname "$0")/../hdl/round_robin.v")
scratch=$(mktemp -d)
daemons=()
stop() {
    scancel --user root 2> /dev/null || true
    kill "${daemons[@]}" 2> /dev/null || true
    wait
    rm -rf "$scratch"
}
trap stop EXIT
cd "$scratch"
chmod 755 .
mkdir state spool

export SLURM_CONF=$scratch/slurm.conf
cat > slurm.conf << END
ClusterName=s4
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=localhost Default=YES
END

fail() {
    echo "FAILED: $*" >&2
    tail -n 5 ./*.log >&2
    exit 1
}

# Runs a command until it succeeds, for at most a minute.
eventually() {
    for _ in $(seq 300); do
        if "$@" 2> /dev/null; then return; fi
        sleep 0.2
    done
    fail "gave up waiting for: $*"
}

has_jobs() { [ "$(squeue --noheader --states "$1" | wc -l)" = "$2" ]; }
is_idle() { sinfo --noheader --format %t | grep -q idle; }

# Starts s4 in the background, and leaves its process in $run.
learn() {
    "$s4" learn "$design" --simulator icarus --launcher 'srun -n1' -o launched.v "$@" 2> s4.log &
    run=$!
}

ends_with() {
    local status=0
    wait "$run" || status=$?
    [ "$status" = "$1" ] || fail "s4 ended with $status, not with $1"
}

passed() {
    eventually has_jobs pending,running,completing 0
    echo "ok: $*"
}

fill_the_node() {
    blocker=$(sbatch --parsable --ntasks 2 --output /dev/null --wrap 'sleep 600')
    eventually has_jobs running 1
}

(umask 077 && head -c 128 /dev/urandom > munge.key)
munged --foreground --force --socket munge.socket --key-file munge.key --pid-file munge.pid --seed-file munge.seed 2> munged.log &
daemons+=($!)
eventually test -S munge.socket
slurmctld -D &> slurmctld.log &
daemons+=($!)
slurmd -D &> slurmd.log &
daemons+=($!)
eventually is_idle

"$s4" learn "$design" --simulator icarus --effort 0.1 -o local.v 2> s4.log

learn --effort 0.1 --jobs 2
ends_with 0
cmp local.v launched.v
passed "two copies answer line by line"

learn --effort 0.1 --jobs 4
ends_with 0
cmp local.v launched.v
passed "copies that never get a slot hold nothing up, and are withdrawn"

fill_the_node
learn --effort 0.1 --sim-timeout 2
eventually has_jobs pending 1
sleep 4
scancel "$blocker"
ends_with 0
passed "a copy may wait in the queue for longer than --sim-timeout"

learn --effort 1000
eventually has_jobs running 1
scancel --user root
ends_with 2
grep -qi 'cancel\|terminat\|revoked' s4.log || fail "the error does not say that the job was cancelled"
passed "a cancelled job is an error that says so"

learn --effort 1000 --jobs 2
eventually has_jobs running 2
kill -TERM "$run"
ends_with 130
passed "an interrupt ends the running jobs"

fill_the_node
learn --timeout 3
eventually has_jobs pending 1
ends_with 3
eventually has_jobs pending 0
scancel "$blocker"
passed "a time limit withdraws the queued job"
