#!/bin/sh
# Installs the tools that are missing, from Debian's packages, or names them and fails.
# An argument is COMMAND, or COMMAND:PACKAGE where the two names differ.
set -eu

missing=
for tool in "$@"; do
    # `which` looks on PATH alone, so the shell's own `time` does not count.
    which "${tool%%:*}" > /dev/null 2>&1 || missing="$missing ${tool##*:}"
done
[ -n "$missing" ] || exit 0

give_up() {
    echo "These tools are missing and could not be installed; please install them:$missing" >&2
    exit 1
}
command -v apt-get > /dev/null || give_up
elevate=
[ "$(id -u)" = 0 ] || elevate=$(command -v sudo) || give_up

echo "Installing the missing tools with apt-get:$missing"
$elevate apt-get update -qq || give_up
# shellcheck disable=SC2086
$elevate env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing > /dev/null || give_up
