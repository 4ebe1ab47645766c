#!/bin/sh
# Gives a participant an SFTP account that reaches its own inbox, receipts and outbox, and nothing else.
# Run as root. Run it again to change the key, and after a restore, when the key may be left out.
set -eu
fail() { echo "$1" >&2; exit 2; }
[ $# -eq 1 ] || [ $# -eq 2 ] || fail "usage: $0 NAME [PUBLIC_KEY_FILE]"
name=$1 dir=/var/lib/clearwatt jail=/srv/clearwatt-sftp/$1 keys=/etc/ssh/clearwatt-keys/$1
case $name in [!a-z]* | *[!a-z0-9_-]* | '') fail "NAME must be a-z, then a-z, 0-9, _ or -" ;; esac
[ ${#name} -le 29 ] || fail "NAME must be at most 29 characters long"
key=${2:-$keys}
[ -r "$key" ] || fail "cannot read $key"
! grep -q 'PRIVATE KEY' "$key" || fail "$key is a private key; give the public one"
uid=$(id -u clearwatt) || fail "make the user clearwatt first"

# The account has the daemon's user id, so the daemon can read an upload whatever its mode. Its jail is all
# that it can reach. Its own group is for a disk quota.
if id "$name" >/dev/null 2>&1; then
    id -nG "$name" | grep -qw clearwatt-participants || fail "$name is the name of another account"
    [ "$(id -u "$name")" = "$uid" ] || usermod --non-unique --uid "$uid" "$name"
else
    groupadd -f clearwatt-participants
    groupadd -f "cw-$name"
    useradd --system --non-unique --uid "$uid" --gid "cw-$name" --groups clearwatt-participants \
        --password '*' --no-create-home --no-log-init --home-dir /inbox --shell /usr/sbin/nologin "$name"
fi
[ "$key" -ef "$keys" ] || install -D -m 644 "$key" "$keys"

# Mounts from an earlier run still lead to the folders of that time.
ours="^($jail/(inbox|receipts|outbox)(/[.]keep)?|.*/(inbox|receipts|outbox)/$name/[.]keep)\$"
mounted() { findmnt --raw --noheadings --output TARGET | grep -E "$ours" | tail -n 1; }
while target=$(mounted) && [ -n "$target" ]; do umount --lazy "$(printf '%b' "$target")"; done
touch /etc/fstab
awk -v ours="$ours" '$2 !~ ours' /etc/fstab >/etc/fstab.clearwatt

install -d -o clearwatt -g clearwatt -m 750 "$dir" "$dir/inbox" "$dir/receipts" "$dir/outbox"
for part in inbox receipts outbox; do
    own=$dir/$part/$name
    install -d -o clearwatt -g clearwatt -m 750 "$own"
    chmod g-s "$own"
    install -d -m 755 "$jail" "$jail/$part"
    options=bind,nofail,nodev,nosuid,noexec
    [ $part = inbox ] || options=$options,ro
    # A folder that is deleted and made again is lost to its mount. One that holds a mount cannot be deleted.
    rm -f "$own/.keep"
    install -m 444 /dev/null "$own/.keep"
    mount -o "$options" "$own" "$jail/$part"
    mount -o bind,ro "$own/.keep" "$own/.keep"
    printf '%s\n' "$own $jail/$part none $options 0 0" "$own/.keep $own/.keep none bind,nofail,ro 0 0" \
        >>/etc/fstab.clearwatt
done
chmod --reference=/etc/fstab /etc/fstab.clearwatt
mv /etc/fstab.clearwatt /etc/fstab
