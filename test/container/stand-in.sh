#!/usr/bin/env bash
# Makes a base image of minimal Debian plus this machine's Node, for machines that cannot pull one. Argument: its name.
set -euo pipefail
image=$1
buildah inspect --type image "$image" >/dev/null 2>&1 && exit 0

root=$(mktemp -d)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"
source /etc/os-release
mirror=$(apt-get indextargets --format '$(REPO_URI)' "Codename: $VERSION_CODENAME" | sed -n 1p)
# Its first stage only unpacks the essential packages. Configuring them takes a minute, and the image needs only their files.
debootstrap --foreign --variant=minbase --include=libstdc++6 "$VERSION_CODENAME" "$root" "$mirror"
dpkg-deb --fsys-tarfile "$root"/var/cache/apt/archives/libstdc++6_*.deb | tar -x --keep-directory-symlink -C "$root"
cp "$root/usr/share/base-passwd/passwd.master" "$root/etc/passwd"
cp "$root/usr/share/base-passwd/group.master" "$root/etc/group"
# Inside a container, that stage leaves /proc as a link.
if [ -L "$root/proc" ]; then rm "$root/proc" && mkdir "$root/proc"; fi
rm -rf "$root"/var/cache/apt/archives/*.deb "$root"/var/lib/apt/lists/* "$root"/usr/share/{doc,locale,man}

install -D "$(command -v node)" "$root/usr/local/bin/node"
mkdir -p "$root/usr/local/lib/node_modules"
cp -r "$(dirname "$(dirname "$(readlink -f "$(command -v npm)")")")" "$root/usr/local/lib/node_modules/npm"
ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"

container=$(buildah from scratch)
buildah add "$container" "$root" /
buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
buildah commit --rm "$container" "$image"
