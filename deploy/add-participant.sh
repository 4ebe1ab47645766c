#!/bin/sh
# Gives a participant an SFTP account that reaches its own inbox and receipts, and nothing else. Run as root.
set -eu
[ $# -eq 2 ] || { echo "usage: $0 NAME PUBLIC_KEY_FILE" >&2; exit 2; }
name=$1 key=$2 dir=/var/lib/clearwatt
case $name in [!a-z]* | *[!a-z0-9_-]* | '') echo "NAME must be a-z, then a-z, 0-9, _ or -" >&2; exit 2 ;; esac
[ -r "$key" ] || { echo "cannot read $key" >&2; exit 2; }
jail=/srv/clearwatt-sftp/$name

groupadd -f clearwatt-participants
useradd --user-group --groups clearwatt-participants --no-create-home --home-dir /inbox \
    --shell /usr/sbin/nologin "$name"
install -D -m 644 "$key" "/etc/ssh/clearwatt-keys/$name"

install -d -o clearwatt -g clearwatt -m 750 "$dir" "$dir/inbox" "$dir/receipts"
# New files take the daemon's group, so that it can read and remove them.
install -d -o "$name" -g clearwatt -m 2770 "$dir/inbox/$name"
install -d -o clearwatt -g "$name" -m 750 "$dir/receipts/$name"

install -d -m 755 "$jail" "$jail/inbox" "$jail/receipts"
echo "$dir/inbox/$name $jail/inbox none bind,nodev,nosuid,noexec 0 0" >>/etc/fstab
echo "$dir/receipts/$name $jail/receipts none bind,ro 0 0" >>/etc/fstab
mount "$jail/inbox"
mount "$jail/receipts"
