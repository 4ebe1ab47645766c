#!/bin/bash
# Follows the runbook with a real sshd on loopback. It runs in a mount namespace of its own, in which /etc is a
# copy and the other system folders are empty, so the machine's accounts and mounts stay as they are.
# Arguments: a scratch folder, the deploy folder, a free port, Python's prefix, and its import path.
set -euxo pipefail
work=$1 deploy=$2 port=$3 prefix=$4 dir=/var/lib/clearwatt
[ "$(readlink /proc/self/ns/mnt)" != "$(readlink /proc/$PPID/ns/mnt)" ]
cp -a /etc "$work/etc"
mount --bind "$work/etc" /etc
for folder in /srv /run /var; do mount -t tmpfs -o mode=755 tmpfs $folder; done
mkdir -p /run/sshd /var/lib /var/log /var/mail /srv/market
cd "$work"

# The daemon's user gets a view of this Python, which may be installed in someone's home.
for folder in "$prefix" "${@:5}"; do
    mkdir -p "/srv/view$folder"
    mount --bind "$folder" "/srv/view$folder"
done
python=/srv/view$prefix/bin/python3 imports=$(printf '/srv/view%s:' "${@:5}")

until_true() { set +x; for _ in $(seq 900); do "$@" && set -x && return; sleep 0.1; done; false; }
as() { printf '%s\n' "${@:2}" | sftp -b - -F none -P "$port" -i "$1" -o IdentitiesOnly=yes -o IdentityAgent=none \
    -o StrictHostKeyChecking=no -o UserKnownHostsFile=known "$1@127.0.0.1"; }
has() { compgen -G "$1" >/dev/null; }
refused() { ! "$@"; }
serve() {
    env --chdir / PYTHONPATH="$imports" LD_LIBRARY_PATH="/srv/view$prefix/lib" \
        setpriv --reuid clearwatt --regid clearwatt --clear-groups \
        "$python" -m clearwatt serve /srv/market --dir $dir 2>>daemon.log &
    daemon=$!
}
trap 'kill $(jobs -p); wait' EXIT

useradd --system --user-group --no-create-home clearwatt
groupadd -f operator
for name in host ember operator; do ssh-keygen -q -t ed25519 -N '' -f $name; done
for name in ember operator; do sh "$deploy/add-participant.sh" $name $name.pub; done
refused sh "$deploy/add-participant.sh" root ember.pub
printf '%s\n' "ListenAddress 127.0.0.1:$port" "HostKey $work/host" "PidFile none" "Subsystem sftp internal-sftp" |
    cat - "$deploy/sshd.conf" >sshd_config
"$(command -v sshd)" -D -f "$work/sshd_config" -E "$work/sshd.log" &
printf 'auction: {shortage_price: 4000}\nschedule: {every: 3s}\n' >/srv/market/market.yaml
serve
until_true as ember pwd

# Uploads with mode 0600 are read, and the awards come back.
printf 'mw\n100\n' >demand.csv
printf 'unit,mw,price\ngas,400,50\n' >gas.csv
chmod 600 demand.csv gas.csv
as operator 'put demand.csv'
as ember 'put -p gas.csv gas.csv.part' 'rename gas.csv.part gas.csv'
until_true grep -rqs 'gas,.*,energy,[1-9]' --include settlement.csv $dir/outbox/ember
as ember 'get -r /outbox' 'get -r /receipts'
grep -q accepted receipts/gas.csv.*
grep -q gas,,sell outbox/book.csv
grep -q 'gas,.*,energy,[1-9]' outbox/*/settlement.csv
for command in 'put gas.csv /outbox/x' 'rm /receipts/*' 'put gas.csv /x' "get $dir/ledger.sqlite" 'ls /../operator'; do
    refused as ember "$command"
done

# Deleting the folder of receipts does not hide new ones.
rm -rf $dir/receipts/ember || true
as ember 'put gas.csv second.csv'
until_true has "$dir/receipts/ember/second.csv.*"
as ember 'ls /receipts/second.csv.*'

# After a restore, uploads land in the new folder, and the old one can be deleted.
kill $daemon && wait $daemon
mv $dir $dir.old
install -d -o clearwatt -g clearwatt $dir
cp -p $dir.old/ledger.sqlite* $dir
for key in /etc/ssh/clearwatt-keys/*; do sh "$deploy/add-participant.sh" "${key##*/}"; done
rm -r $dir.old
[ "$(grep -c ember /etc/fstab)" = 6 ]
serve
as ember 'put gas.csv third.csv'
until_true has "$dir/receipts/ember/third.csv.*"
as ember 'ls /receipts/third.csv.*'

# The lines in fstab make the same mounts at boot.
grep ember /etc/fstab >fstab
umount $(awk '{print $2}' fstab)
mount --all --fstab fstab
as ember 'ls /receipts/third.csv.*'
refused as ember 'put gas.csv /outbox/x'
