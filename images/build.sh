#!/usr/bin/env bash
# Usage: images/build.sh [NAME]
#
# Builds onecopy-databases, the image of the built-in targets, from Debian's packages.
# One image holds them all, because most of the time goes on the base system.
#
# With mmdebstrap it needs no registry. Without it, or if DEBIAN_IMAGE names a base image,
# it builds the Dockerfile. DEBIAN_MIRROR chooses a mirror, and PACKAGES, with commas, makes an image of other servers.
# macOS runs this with bash 3.2.
set -euo pipefail

image=${1:-onecopy-databases}
suite=bookworm
packages=etcd-server,postgresql,redis-server,redis-sentinel,mariadb-server,galera-4,rsync,iproute2,libfaketime
# Both routes run this in the new system, once it has the packages.
finish='cp /usr/lib/*/faketime/libfaketimeMT.so.1 /usr/lib/libfaketime.so && rm -rf /var/lib/mysql /var/lib/postgresql/*'
if [ -n "${PACKAGES:-}" ]; then
  packages=$PACKAGES
  finish=true
fi
# The label holds the recipe, so the image is built again only when that changes.
recipe="1 ${DEBIAN_IMAGE:-$suite} $packages"

# Without root, mmdebstrap needs a user namespace, which Ubuntu denies by default.
needs_sudo() {
  [ "$(id -u)" != 0 ] || return 1
  command -v sudo >/dev/null || return 1
  ! { command -v newuidmap && unshare --user --map-root-user true; } >/dev/null 2>&1
}

bootstrap() {
  local command=(mmdebstrap)
  if needs_sudo; then
    echo "mmdebstrap cannot have a user namespace here, so it runs under sudo"
    command=(sudo "$(command -v mmdebstrap)")
  fi
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  # mmdebstrap gives a hook the root folder as $1. The shell writes the archive, so that root does not own it.
  # Java's package links its manual pages, so their folders must be there.
  "${command[@]}" --quiet --variant=essential --include="$packages" --dpkgopt=force-unsafe-io \
    --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/man/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --dpkgopt='path-include=/usr/share/man/man[0-9]' \
    --customize-hook="chroot \"\$1\" sh -c '$finish'" \
    "$suite" - ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >"$scratch/root.tar"
  docker import --change "LABEL onecopy.recipe=\"$recipe\"" "$scratch/root.tar" "$image" >/dev/null
}

build_dockerfile() {
  docker build --force-rm --tag "$image" --label "onecopy.recipe=$recipe" \
    --build-arg "BASE=$1" --build-arg "PACKAGES=$packages" --build-arg "FINISH=$finish" \
    --build-arg "SUITE=$suite" --build-arg "MIRROR=${DEBIAN_MIRROR:-}" "$(dirname "$0")"
}

if [ $# -gt 1 ] || [ "${image#-}" != "$image" ]; then
  echo "usage: images/build.sh [NAME]" >&2
  exit 2
fi
if ! docker version >/dev/null; then
  echo "images/build.sh needs the docker command, and an engine that answers." >&2
  exit 2
fi

if [ "$(docker image inspect --format '{{index .Config.Labels "onecopy.recipe"}}' "$image" 2>/dev/null)" = "$recipe" ]; then
  echo "$image is up to date"
elif [ -z "${DEBIAN_IMAGE:-}" ] && command -v mmdebstrap >/dev/null; then
  echo "building $image with mmdebstrap"
  bootstrap
else
  base=${DEBIAN_IMAGE:-debian:$suite}
  echo "building $image on $base"
  build_dockerfile "$base"
fi
